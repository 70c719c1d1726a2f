//! What goes into the kernels and what comes out. Each list of names stands only here: a tape
//! numbers its registers by it, and generated code is spelt from it.

use super::Lanes;

/// A struct whose fields all have one type.
pub(crate) trait Record<V>: Sized {
    const SHAPE: Shape;

    /// From each field's position to its value.
    fn from_fn(field: impl FnMut(usize) -> V) -> Self;

    fn values(self) -> impl Iterator<Item = V>;

    /// The fields, into the start of a slice. For vectors that is much faster than an iterator.
    fn store(self, places: &mut [V]);
}

/// The name of a [`Record`] and those of its fields.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    pub name: &'static str,
    pub fields: &'static [&'static str],
}

macro_rules! records {
    ($($(#[$doc:meta])* $name:ident { $($field:ident),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $name<V> {
            $(pub $field: V,)*
        }

        impl<V> $name<V> {
            #[inline(always)]
            pub fn map<New>(self, mut map: impl FnMut(V) -> New) -> $name<New> {
                $name { $($field: map(self.$field)),* }
            }
        }

        impl<V> Record<V> for $name<V> {
            const SHAPE: Shape = Shape { name: stringify!($name), fields: &[$(stringify!($field)),*] };

            #[inline(always)]
            fn from_fn(mut field: impl FnMut(usize) -> V) -> Self {
                let mut count = 0;
                Self { $($field: { count += 1; field(count - 1) }),* }
            }

            #[inline(always)]
            fn values(self) -> impl Iterator<Item = V> {
                [$(self.$field),*].into_iter()
            }

            #[inline(always)]
            fn store(self, places: &mut [V]) {
                let mut places = places[..Self::SHAPE.fields.len()].iter_mut();
                $(if let Some(place) = places.next() {
                    *place = self.$field;
                })*
            }
        }
    )*};
}

records! {
    /// A strategy, with a guess at its block rate 1/μ.
    Trial { alpha, cutoff, rate }
    /// How far a trial is from the fixed point, the slope of that in the rate, and Halley's step.
    Balance { imbalance, slope, step }
    /// h and W in a trial, Newton's step towards the fixed point, and their slopes in the rate.
    Hidden { chance, value, step, chance_slope, value_slope }
    /// A strategy, with the h and W of its fixed point. At an infinite cutoff W is ignored.
    Settled { alpha, gamma, cutoff, hide_chance, hidden_value }
    /// What a strategy yields: the numbers of an `Outcome`.
    Payoff { revenue, honest_revenue, gain, orphan_rate, hidden_value, p_hide, p_publish, p0, p1, hide_chance }
    /// A time since the parent block, and an amount.
    Place { t, x }
    /// Pr[R(t) ≤ x] and E[R(t); R(t) ≤ x].
    Below { chance, partial_mean }
    /// One number.
    Single { value }
    /// All that a `Formula` can depend on. Each reads a few.
    Arguments { alpha, gamma, cutoff, hide_chance, hidden_value, t, x, stages, lead, interval, rate }
}

impl From<Settled<f64>> for Arguments<f64> {
    fn from(Settled { alpha, gamma, cutoff, hide_chance, hidden_value }: Settled<f64>) -> Self {
        Self { alpha, gamma, cutoff, hide_chance, hidden_value, ..Self::default() }
    }
}

impl<V: Lanes> Payoff<V> {
    /// With more revenue, which is all gain.
    #[inline(always)]
    pub(crate) fn plus(self, more: V) -> Self {
        Self { revenue: self.revenue + more, gain: self.gain + more, ..self }
    }
}
