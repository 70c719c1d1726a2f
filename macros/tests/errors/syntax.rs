use rewardc_macros::reward;

reward! { struct Unfinished { source fees = 2 * } }

reward! { struct NoOperator { source fees = 2 t } }

reward! { struct DecimalComma { source block = 3,125 } }

reward! { struct CommaInCall { source fees = min(t, 1,5) } }

reward! { struct Hash { source block = 1 # + t } }

reward! { struct Suffixed { source block = 1.5f64 } }

reward! { source block = 1 }

reward! { struct NoBody; }

fn main() {}
