"""Lists the public Rust API from rustdoc's pages, or holds it to a released listing.

api.py target/doc                          prints the listing
api.py target/doc tests/release/api.txt    fails if a line of that listing is gone

What may not grow stands whole on one line: an exhaustive enum or struct, and what the
implementor of a trait must write.
"""

import html
import re
import sys
from collections.abc import Iterator
from pathlib import Path

MEMBERS = re.compile(
    r'<h[34] class="code-header">(.*?)</h[34]>|class="anchor field">§</a><code>(.*?)</code>',
    re.DOTALL,
)
UNSTABLE = re.compile(r"\b(Freeze|UnsafeUnpin|StructuralPartialEq) for")


def text(markup: str) -> str:
    plain = html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div")))
    return re.sub(r",? ([)}])", r"\1", " ".join(plain.replace("ⓘ", "").split())).replace("( ", "(")


def declaration(page: str) -> str:
    found = re.search(r'<pre class="rust item-decl">(.*?)</pre>', page, re.DOTALL)
    whole = text(re.sub(r"<summary.*?</summary>", "", found[1], flags=re.DOTALL)) if found else ""
    if re.search(r"^#\[non_exhaustive\]|/\* private fields \*/|^pub trait \w+: Sealed", whole):
        return whole.split("{")[0].strip()
    return whole.split("// Provided method")[0].strip().removesuffix("}").strip()


def listing(docs: Path) -> Iterator[str]:
    for path in sorted(docs.glob("rewardc*/**/*.*.html")):
        page = path.read_text(encoding="utf-8").split('id="blanket-implementations"')[0]
        if 'http-equiv="refresh"' in page:
            continue
        item = "::".join([*path.relative_to(docs).parts[:-1], path.name.split(".")[1]])
        yield f"{item}: {declaration(page)}"
        # The standard library's own methods would tie the listing to one toolchain.
        page = re.sub(r'<section id="[^"]*" class="method trait-impl".*?</section>', "", page)
        members = (text(header or field) for header, field in MEMBERS.findall(page))
        yield from (f"{item}: {member}" for member in members if not UNSTABLE.search(member))


def canonical(line: str) -> str:
    """In what it inlines from another crate, rustdoc spells out `Self`, aliases and bounds."""
    item, member = line.split(": ", 1)
    member = re.sub(rf"\b{item.split('::')[-1]}\b(<[\w', ]*>)?", "Self", member)
    member = re.sub(r"^impl<(\w+)> (.*) where \1: (\w+),$", r"impl<\1: \3> \2", member)
    return f"{item}: {member.replace('Ratio<BigInt>', 'BigRational')}"


def main(docs: str, released: str | None = None) -> int:
    current = dict.fromkeys(listing(Path(docs)))
    if released is None:
        print(*current, sep="\n")
        return 0
    lines = Path(released).read_text(encoding="utf-8").splitlines()
    standing = set(map(canonical, current))
    gone = [line for line in lines if canonical(line) not in standing]
    print(*(f"gone or changed: {line}" for line in gone), sep="\n")
    print(f"{len(lines) - len(gone)} of {len(lines)} released items stand")
    return int(bool(gone))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
