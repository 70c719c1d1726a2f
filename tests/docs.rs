//! Keeps README.md and docs/ true.
//!
//! - In a `console` block, a line that starts with `$ ` is a command for bash, continued by lines
//!   that start with `> ` or follow a backslash. The lines after it are its exact output, standard
//!   error included; a line `...` stands for any lines. It may fail only if it shows `error`.
//! - A `reward` block is a spec that compiles. `reward NAME` also saves it for later commands.
//! - A relative link leads to a file.
//!
//! Each page runs in a scratch copy of the project's folders, so what it writes is thrown away.
#![cfg(all(feature = "cli", unix))]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag};
use rewardc::Spec;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Makes `rewardc` and `cargo run` mean the programs that `cargo test` has already built.
const PRELUDE: &str = r#"
exec 2>&1
set -o pipefail
PATH="$BUILT:$PATH"
cargo() {
    [ "$1" = run ] || { echo "only 'cargo run' can be rerun: use an sh block"; return 1; }
    local program=rewardc
    while [ $# -gt 0 ] && [ "$1" != -- ]; do
        [ "$1" = --example ] && program="examples/$2"
        shift
    done
    "$BUILT/$program" "${@:2}"
}
"#;

#[derive(Debug, PartialEq)]
struct Shown<'a> {
    command: String,
    output: Vec<&'a str>,
}

fn shown_commands(block: &str) -> Result<Vec<Shown<'_>>, String> {
    let mut shown: Vec<Shown> = Vec::new();
    for line in block.lines() {
        if let Some(command) = line.strip_prefix("$ ") {
            shown.push(Shown { command: command.to_owned(), output: Vec::new() });
            continue;
        }
        let last = shown.last_mut().ok_or("a console block starts with `$ `")?;
        if last.output.is_empty() && (line.starts_with("> ") || last.command.ends_with('\\')) {
            last.command.extend(["\n", line.strip_prefix("> ").unwrap_or(line)]);
        } else {
            last.output.push(line);
        }
    }
    Ok(shown)
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        (["...", rest @ ..], _) => (0..=printed.len()).any(|skip| matches(rest, &printed[skip..])),
        ([line, shown @ ..], [same, printed @ ..]) => {
            line.trim_end() == same.trim_end() && matches(shown, printed)
        }
        // Blank lines at the end show nothing.
        _ => shown.iter().chain(printed).all(|line| line.is_empty()),
    }
}

fn rerun(Shown { command, output }: &Shown, directory: &Path) -> Result<(), String> {
    let run = Command::new("bash")
        .args(["-c", &format!("{PRELUDE}{command}")])
        .env("BUILT", Path::new(env!("CARGO_BIN_EXE_rewardc")).parent().unwrap())
        .env("NO_COLOR", "1")
        .env_remove("CLICOLOR_FORCE")
        .env_remove("COLUMNS")
        .current_dir(directory)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&run.stdout);
    let may_fail = output.iter().any(|line| line.contains("error"));
    if matches(output, &printed.lines().collect::<Vec<_>>()) && (run.status.success() || may_fail) {
        Ok(())
    } else {
        Err(format!(
            "$ {command}\n-- shown:\n{}\n-- printed, with {}:\n{printed}",
            output.join("\n"),
            run.status
        ))
    }
}

fn block_faults(info: &str, block: &str, directory: &Path) -> Vec<String> {
    let mut words = info.split_whitespace();
    match words.next() {
        Some("console") => match shown_commands(block) {
            Ok(shown) => shown.iter().filter_map(|shown| rerun(shown, directory).err()).collect(),
            Err(fault) => vec![fault],
        },
        Some("reward") => {
            if let Some(name) = words.next() {
                fs::write(directory.join(name), block).unwrap();
            }
            let refusal = Spec::parse(block).and_then(|spec| spec.compile()).err();
            Vec::from_iter(refusal.map(|error| error.render("this block", false)))
        }
        _ => Vec::new(),
    }
}

fn link_fault(link: &str, page: &Path) -> Option<String> {
    let file = link.split('#').next().unwrap();
    let is_sound = file.is_empty() || file.contains(':') || page.with_file_name(file).exists();
    (!is_sound).then(|| format!("the link {link} leads nowhere"))
}

fn page_faults(page: &Path, markdown: &str) -> Vec<String> {
    let scratch = tempfile::tempdir().unwrap();
    let folders = ["docs", "examples", "tests"].map(|folder| Path::new(ROOT).join(folder));
    assert!(
        Command::new("cp").arg("-R").args(folders).arg(scratch.path()).status().unwrap().success()
    );

    let mut faults = Vec::new();
    let mut events = Parser::new_ext(markdown, Options::ENABLE_TABLES).into_offset_iter();
    while let Some((event, span)) = events.next() {
        let found = match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) => {
                let mut block = String::new();
                while let Some((Event::Text(text), _)) = events.next() {
                    block.push_str(&text);
                }
                block_faults(&info, &block, scratch.path())
            }
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                Vec::from_iter(link_fault(&dest_url, page))
            }
            _ => continue,
        };
        let line = markdown[..span.start].matches('\n').count() + 1;
        faults.extend(found.iter().map(|fault| format!("{}:{line}: {fault}", page.display())));
    }
    faults
}

#[test]
fn every_page_is_true() {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let mut pages: Vec<PathBuf> = docs.map(|entry| entry.unwrap().path()).collect();
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.push(Path::new(ROOT).join("README.md"));
    pages.sort();
    let faults: Vec<String> = (pages.iter())
        .flat_map(|page| page_faults(page, &fs::read_to_string(page).unwrap()))
        .collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}

#[test]
fn an_untrue_page_is_caught() {
    let faults = |markdown| page_faults(&Path::new(ROOT).join("README.md"), markdown).len();
    assert_eq!(faults("```console\n$ seq \\\n  4\n1\n...\n4\n```\n[manifest](Cargo.toml)"), 0);
    assert_eq!(faults("```console\n$ cargo run --release -- -V | cut -d' ' -f1\nrewardc\n```"), 0);
    for untrue in [
        "```console\n$ seq 3\n1\n2\n```",
        "```console\n$ seq 3\n...\n4\n```",
        "```console\n$ seq 1\n1\n2\n```",
        "```console\n$ rewardc check missing.reward\n...\n```",
        "```console\nrewardc --help\n```",
        "```reward\nsource fees = u\n```",
        "[gone](docs/gone.md)",
    ] {
        assert_eq!(faults(untrue), 1, "{untrue}");
    }
}
