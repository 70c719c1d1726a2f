//! Each mistake in a `reward!` gives one error, at the user's own token.

#[test]
fn mistakes_are_reported_where_they_are() {
    trybuild::TestCases::new().compile_fail("tests/errors/*.rs");
}
