use rewardc_macros::reward;

reward! { struct Weights { source mev = mix { 0.5: 1, 0.4: 2 } } }

reward! {
    struct Probability {
        param p = 25;
        source mev = bernoulli(p);
    }
}

reward! { struct Divisor { source mev = 1 / bernoulli(0.5) } }

reward! { struct Huge { source block = 9^9^9^9 } }

reward! { struct NoMean { source mev = pareto(1, 0.9) } }

reward! {
    struct TooManyDraws {
        source mev = uniform(1, 2) * uniform(1, 3) * uniform(1, 4) * uniform(1, 5) * uniform(1, 6) * uniform(1, 7);
    }
}

fn main() {}
