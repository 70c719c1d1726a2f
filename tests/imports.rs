//! Imports in `core/src/` and `src/` point one way: between the layers that docs/architecture.md draws, and
//! between the modules within any one folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each may use those before it.
const LAYERS: [&[&str]; 2] = [
    &[
        "diagnostics",
        "formulas",
        "runtime",
        "compiler",
        "strategy",
        "simulator",
        "parallel",
        "wording",
        "fit",
        "report",
        "answer",
        "cli",
    ],
    &[
        "algebra",
        "distribution",
        "syntax",
        "model",
        "derivation",
        "program",
        "spec",
        "interpreter",
        "compiled",
        "print",
        "rust",
    ],
];

type Name = Vec<String>;

/// The paths that a tree such as `a::{b, c::{d}}` at the start of `text` stands for, and the rest.
fn leaves(text: &str) -> (Vec<Name>, &str) {
    let end = text.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(text.len());
    let (stem, mut rest) = text.split_at(end);
    let path: Name = stem.split(':').filter(|part| !part.is_empty()).map(String::from).collect();
    if !(stem.ends_with("::") && rest.starts_with('{')) {
        return (vec![path], rest);
    }
    let mut found = Vec::new();
    while !rest.starts_with('}') {
        let (inner, after) = leaves(rest[1..].trim_start());
        found.extend(
            inner.iter().filter(|leaf| !leaf.is_empty()).map(|leaf| [&path[..], leaf].concat()),
        );
        rest = &after[after.find([',', '}']).unwrap()..];
    }
    (found, &rest[1..])
}

/// A file without its comments and unit tests.
fn code(text: &str) -> String {
    let lines = text.lines().take_while(|&line| line != "#[cfg(test)]");
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The absolute paths that follow each `marker`, which itself stands for `base`.
fn paths_after(code: &str, marker: &str, base: &[String]) -> Vec<Name> {
    let starts = code.match_indices(marker).map(|(start, _)| start);
    let own =
        starts.filter(|&start| !code[..start].ends_with("(in ") && !code[..start].ends_with("::"));
    let absolute = |path: Name| {
        let ups = path.iter().take_while(|part| *part == "super").count();
        [&base[..base.len() - ups], &path[ups..]].concat()
    };
    own.flat_map(|start| leaves(&code[start..].replacen(marker, "self::", 1)).0)
        .map(|path| absolute(path[1..].to_vec()))
        .collect()
}

fn sources(folder: &Path, module: &Name, found: &mut BTreeMap<Name, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().display().to_string();
        let inner = if stem == "mod" { module.clone() } else { [&module[..], &[stem]].concat() };
        if path.is_dir() {
            sources(&path, &inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.insert(inner, fs::read_to_string(&path).unwrap());
        }
    }
}

fn faults(sources: &BTreeMap<Name, String>) -> BTreeSet<String> {
    let (mut uses, mut homes) = (Vec::new(), BTreeMap::new());
    for (module, text) in sources {
        let (code, parent) = (code(text), &module[..module.len() - 1]);
        let used = [paths_after(&code, "crate::", &[]), paths_after(&code, "super::", parent)];
        uses.extend(used.concat().into_iter().map(|used| (module, used)));
        // What a module takes from its own submodules is at home in those.
        let own = paths_after(&code.replace("use self::", "use "), "use ", module).into_iter();
        let own = own.filter(|home| {
            home.get(..=module.len()).is_some_and(|inner| sources.contains_key(inner))
        });
        homes.extend(own.map(|home| ([&module[..], &home[home.len() - 1..]].concat(), home)));
    }
    let (mut faults, mut edges) = (BTreeSet::new(), BTreeSet::new());
    for (module, used) in &uses {
        let used = homes.get(used).unwrap_or(used);
        let shared = module.iter().zip(used).take_while(|(own, other)| own == other).count();
        match (module.get(..=shared), used.get(..=shared)) {
            (Some(from), Some(to)) if sources.contains_key(to) => _ = edges.insert((from, to)),
            _ if shared == 0 => _ = faults.insert(format!("{module:?} takes {used:?} from lib.rs")),
            _ => {}
        }
    }
    for &(from, to) in &edges {
        let rank = |module: &[String]| match module {
            [layer] => LAYERS[0].iter().position(|known| known == layer),
            [layer, stage] if layer == "compiler" => {
                LAYERS[1].iter().position(|known| known == stage)
            }
            _ => Some(0),
        };
        if rank(from).zip(rank(to)).is_none_or(|(from, to)| from < to) {
            faults.insert(format!("{from:?} uses {to:?}, which does not come before it"));
        }
        let (mut reached, mut pending) = (BTreeSet::new(), vec![to]);
        while let Some(next) = pending.pop() {
            let onward = edges.iter().filter(|edge| edge.0 == next).map(|edge| edge.1);
            pending.extend(onward.filter(|&module| reached.insert(module)));
        }
        if reached.contains(from) {
            faults.insert(format!("{from:?} uses {to:?}, which leads back to it"));
        }
    }
    faults
}

#[test]
fn no_import_runs_backwards_or_in_a_circle() {
    let mut found = BTreeMap::new();
    for folder in ["core/src", "src"] {
        sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &Vec::new(), &mut found);
    }
    found.remove(&vec!["lib".to_owned()]);
    let faults = faults(&found);
    assert!(faults.is_empty(), "{}", Vec::from_iter(faults).join("\n"));
}

#[test]
fn each_kind_of_fault_is_found() {
    let files = [
        ("compiler", "mod print;"),
        ("runtime", "pub use b::B;"),
        ("runtime/a", "use super::{c::{C}, B}; use crate::Spec;"),
        ("runtime/b", "fn f() { super::a::g(); crate::compiler::h(); }"),
    ];
    let files =
        files.map(|(path, text)| (path.split('/').map(String::from).collect(), text.into()));
    let faults = Vec::from_iter(faults(&files.into())).join("\n");
    for phrase in ["from lib.rs", "does not come before", "leads back"] {
        assert!(faults.contains(phrase), "no `{phrase}` in:\n{faults}");
    }
}
