//! The types that `reward!` makes.
#![deny(clippy::pedantic, missing_docs, unused, unreachable_pub)]
#![expect(clippy::float_cmp, reason = "params are stored exactly")]

use rewardc::Reward;
use rewardc_macros::reward;

use crate::support::{HONEST, Mixed, assert_near_in, attacker, compiled};

reward! {
    /// Comments and attributes pass through.
    #[must_use]
    struct Inline {
        /// A doc comment is a comment.
        param r#type = .25;
        param double = 2 * type // and `;` is optional
        let busy = bernoulli(type)
        source block = 1_000e-3 /* one */ ;
        source fees = mix { 1/2: -t^2 + 4, else: double * busy * t };
    }
}

#[test]
fn an_inline_spec_means_what_its_text_does() {
    let text = "let busy = bernoulli(0.25) source block = 1 source fees = mix { 0.5: 4 - t^2, else: busy * t / 2 }";
    let [found, expected] = [&Inline::default() as &dyn Reward, &compiled(text)]
        .map(|reward| reward.evaluate(attacker(0.3, 0.1), 2.0).revenue);
    assert_near_in(found, expected, Mixed(1e-14), "revenue");
}

#[test]
fn params_are_fields_and_changes_are_validated() {
    let reward = Inline::default();
    assert_eq!(format!("{reward:?}"), "Inline { type: 0.25, double: 0.5 }");
    assert_eq!(reward.with_params(&[("type", 0.5)]).unwrap().double, 1.0);

    let given = Inline::new(InlineParams { r#type: 0.5, ..InlineParams::default() }).unwrap();
    assert_eq!((given.r#type, given.double), (0.5, 0.5));

    let error = reward.with_params(&[("type", 2.0)]).unwrap_err();
    assert!(error.to_string().contains("a probability must lie in [0, 1], but it is 2"), "{error}");
    assert!(error.render(file!(), false).contains("bernoulli ( type )"));
    assert!(reward.with_params(&[("tpye", 0.5)]).unwrap_err().hint().contains("`type`"));
}

#[test]
fn an_expression_passed_through_a_macro_keeps_its_precedence() {
    macro_rules! doubled {
        ($value:expr) => {
            reward! { struct Doubled { source a = 2 * $value } }
        };
    }
    doubled!(1 + 3);
    assert_eq!(Doubled::default().evaluate(attacker(0.25, 0.0), HONEST).revenue, 2.0);
}

#[expect(
    non_camel_case_types,
    non_upper_case_globals,
    dead_code,
    reason = "only there to get in the way"
)]
mod hostile {
    struct f64;
    struct Result;
    struct Ok;
    struct Vec;
    struct Lanes;
    const v3: () = ();
    const like: () = ();
    const slots: () = ();

    rewardc_macros::reward! {
        pub(super) struct V { param slots = 1; param like = 2; source v3 = slots + like * t + lognormal(0, 1) }
    }
}

#[test]
fn the_users_names_do_not_reach_the_generated_code() {
    let reward = hostile::V::default();
    assert_near_in(
        reward.erlang_mean(1, 1.0),
        reward.slots + reward.like + 0.5_f64.exp(),
        Mixed(1e-15),
        "mean",
    );
}

#[test]
fn evaluating_allocates_nothing() {
    reward! { struct Numeric = "examples/heavy_tail.reward"; }
    let (inline, numeric, mut revenues) = (Inline::default(), Numeric::default(), [0.0; 40]);
    let allocations = allocation_counter::measure(|| {
        let outcome = numeric.evaluate(attacker(0.3, 0.0), 2.5);
        assert!(numeric.state_reward(&outcome, 4) > numeric.source_outcome(&outcome, 2).revenue);
        inline
            .with_params(&[("type", 0.1)])
            .unwrap()
            .revenue_batch(&[0.3; 40], &[0.0; 40], &[2.0; 40], &mut revenues)
            .unwrap();
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn params_that_differ_only_in_their_encoding_stay_apart() {
    reward! { struct Accents = "tests/compiler/specs/accents.reward"; }
    let reward = Accents::default().with_params(&[("e\u{301}", 5.0)]).unwrap();
    assert_eq!((reward.é, reward.é_, reward.erlang_mean(1, 1.0)), (1.0, 5.0, 51.0));
}
