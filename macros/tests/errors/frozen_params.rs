use rewardc_macros::reward;

reward! { struct Bitcoin { param C = 1; source block = C } }

fn main() {
    // Writing a param would bypass its validation.
    let mut reward = Bitcoin::default();
    reward.C = 2.0;
    let _ = &mut reward;
}
