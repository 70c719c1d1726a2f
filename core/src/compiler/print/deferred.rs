//! Keeps SymPy's expressions small. It writes every name out, and then recurses through the lot.

use rustc_hash::FxHashMap;

use super::math::{Math, Name};

/// Python's stack has room for about a hundred levels.
const DEEPEST: usize = 40;
/// A chain of steps that each use the last twice doubles with each.
const LARGEST: usize = 2_000;

pub(super) const HELPER: &str = r#"

steps: list = []


def deferred(name: str, value: sp.Expr) -> sp.Expr:
    """A function of the symbols in `value`, which is too large for SymPy to write out.

    It is worked out, to 30 digits, once they are all numbers. `steps` keeps its definition.
    """
    symbols = sorted(value.free_symbols, key=str)
    needed = [step for step in steps if step[0].free_symbols <= set(symbols)]

    def evaluate(*numbers: sp.Expr) -> sp.Expr:
        known = {symbol: sp.N(n, 30) for symbol, n in zip(symbols, numbers)}
        for call, step in needed:
            known[call] = step.xreplace(known).evalf(30)
        return value.xreplace(known).evalf(30)

    def if_numbers(_: type, *arguments: sp.Expr) -> "sp.Expr | None":
        return evaluate(*arguments) if all(a.is_number for a in arguments) else None

    members = {"eval": classmethod(if_numbers), "_imp_": staticmethod(evaluate)}
    call = type(name, (sp.Function,), members)(*symbols)
    steps.append((call, value))
    return call

"#;

/// How large a formula is with its names written out.
#[derive(Clone, Copy, Default)]
struct Extent {
    depth: usize,
    size: usize,
}

#[derive(Default)]
pub(super) struct Extents(FxHashMap<Name, Extent>);

impl Extents {
    /// Records a definition, and says whether it has to stay a name.
    pub fn defers(&mut self, name: &Name, value: &Math) -> bool {
        let extent = self.of(value);
        let defers = name.letter == "s" && (extent.depth > DEEPEST || extent.size > LARGEST);
        self.0.insert(name.clone(), if defers { Extent::default() } else { extent });
        defers
    }

    fn of(&self, math: &Math) -> Extent {
        if let Math::Name(name) = math {
            return self.0.get(name).copied().unwrap_or_default();
        }
        let parts = math.children().into_iter().map(|child| self.of(child));
        parts.fold(Extent { depth: 0, size: 1 }, |all, part| Extent {
            depth: all.depth.max(part.depth + 1),
            size: all.size.saturating_add(part.size),
        })
    }
}
