use rewardc_macros::reward;

reward! {
    struct Misspelt {
        param subsidy = 1;
        source block = subsidi;
    }
}

reward! {
    struct Repeated {
        source fees = t;
        source fees = 2 * t;
    }
}

reward! { struct UnknownFunction { source mev = bernouli(0.5) } }

reward! { struct Empty { param C = 1 } }

fn main() {
    // The stand-in type keeps these from adding errors.
    let reward = Misspelt::default();
    let _ = (reward.subsidy, rewardc::Reward::method(&reward));
}
