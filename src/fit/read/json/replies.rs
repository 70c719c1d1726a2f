//! What JSON that has no blocks says instead: a node's error, or that a page is empty.

/// Keys under which APIs put their rows.
const PAYLOADS: [&str; 7] = ["", "data", "result", "results", "rows", "items", "blocks"];

#[derive(Default)]
pub struct Replies {
    /// The first one.
    pub error: Option<String>,
    pub has_empty_list: bool,
    pub has_empty_payload: bool,
    /// Etherscan says that it failed in one member, and why in the next.
    has_failed: bool,
}

impl Replies {
    /// Whether a value at this path could matter, which spares writing out all others.
    pub fn heeds(&self, path: &str) -> bool {
        let keys = [".error", ".message", ".result", ".data"];
        self.error.is_none() && keys.iter().any(|key| path.ends_with(key))
    }

    pub fn scalar(&mut self, path: &str, text: &str) {
        let ends_in = |keys: &[&str]| keys.iter().any(|key| path.ends_with(key));
        let is_error = ends_in(&[".error", ".error.message", ".errors.message"])
            || self.has_failed && ends_in(&[".result"]);
        if is_error && text.contains(char::is_alphabetic) && !["true", "false"].contains(&text) {
            self.error = Some(text.to_owned());
        }
        self.has_failed = path.ends_with(".message") && text == "NOTOK";
        self.has_empty_payload |= text.is_empty() && ends_in(&[".result", ".data"]);
    }

    pub fn empty_container(&mut self, key: Option<&str>) {
        self.has_empty_list = true;
        self.has_empty_payload |= PAYLOADS.contains(&key.unwrap_or_default());
    }
}
