//! The machine that runs a tape. The latest result stays in the processor's registers, so a chain
//! of steps neither stores nor loads it: stores bound the speed of vectors, and the wait for a
//! stored value that of one float.

use super::{Lanes, Register, Special, Test};

/// What an instruction does to the accumulator x, given its operands a, b and c.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    /// x + a
    Add,
    /// x − a
    Sub,
    /// a − x
    SubFrom,
    /// x·a
    Mul,
    /// x/a
    Div,
    /// a/x
    DivInto,
    /// −x
    Neg,
    /// x·a + b
    MulAdd,
    /// x·a − b
    MulSub,
    /// b − x·a
    MulSubFrom,
    /// x + a·b
    AddProduct,
    /// x − a·b
    SubProduct,
    /// min(x, a)
    Min,
    /// max(a, x)
    Max,
    /// eˣ
    Exp,
    /// e⁻ˣ − 1, with e⁻ˣ stored in a
    Decay,
    /// eˣ − 1, with eˣ stored in a
    ExpPair,
    /// The instruction's [`Rare`] operation.
    Rare,
}

/// The operations that cost more than deciding on them.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rare {
    Sqrt,
    /// max(x, a). The order matters if one is NaN.
    Max,
    /// b if x passes the test against a, and otherwise c.
    Select(Test),
    Call(Special),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    /// The link, and whether it loads and stores, so that one jump decides all three.
    code: u8,
    rare: Rare,
    from: Register,
    operands: [Register; 3],
    to: Register,
}

const fn code(link: u8, loads: bool, stores: bool) -> u8 {
    4 * link + 2 * loads as u8 + stores as u8
}

/// [`code`] as a pattern.
struct Code<const LINK: u8, const LOADS: bool, const STORES: bool>;

impl<const LINK: u8, const LOADS: bool, const STORES: bool> Code<LINK, LOADS, STORES> {
    const VALUE: u8 = code(LINK, LOADS, STORES);
}

impl Instruction {
    /// It first loads the accumulator `from` a register, if given one, and then stores it `to` one.
    pub(crate) fn new(
        from: Option<Register>,
        link: Link,
        rare: Rare,
        operands: [Register; 3],
        to: Option<Register>,
    ) -> Self {
        let code = code(link as u8, from.is_some(), to.is_some());
        Self { code, rare, from: from.unwrap_or(0), operands, to: to.unwrap_or(0) }
    }
}

/// Runs instructions in order. The first must load the accumulator.
#[inline(never)]
pub(crate) fn run<V: Lanes>(instructions: &[Instruction], registers: &mut [V]) {
    registers[0].with_instructions(
        #[inline(always)]
        || interpret(instructions, registers),
    );
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn interpret<V: Lanes>(instructions: &[Instruction], registers: &mut [V]) {
    let mut x = registers[0];
    for next in instructions {
        // Macros, as a closure might be compiled without the caller's vector instructions.
        macro_rules! at {
            ($operand:literal) => {
                registers[next.operands[$operand] as usize]
            };
        }
        macro_rules! links {
            ($($link:ident => $value:expr,)*) => {
                match next.code {
                    $(
                        Code::<{ Link::$link as u8 }, false, false>::VALUE => x = $value,
                        Code::<{ Link::$link as u8 }, false, true>::VALUE => {
                            x = $value;
                            registers[next.to as usize] = x;
                        }
                        Code::<{ Link::$link as u8 }, true, false>::VALUE => {
                            x = registers[next.from as usize];
                            x = $value;
                        }
                        Code::<{ Link::$link as u8 }, true, true>::VALUE => {
                            x = registers[next.from as usize];
                            x = $value;
                            registers[next.to as usize] = x;
                        }
                    )*
                    code => {
                        if code & 2 != 0 {
                            x = registers[next.from as usize];
                        }
                        x = match next.rare {
                            Rare::Sqrt => x.root(),
                            Rare::Max => x.greater(at!(0)),
                            Rare::Select(test) => x.select(test, at!(0), at!(1), at!(2)),
                            Rare::Call(special) => V::special(special, [x, at!(0), at!(1), at!(2)]),
                        };
                        if code & 1 != 0 {
                            registers[next.to as usize] = x;
                        }
                    }
                }
            };
        }
        links! {
            Add => x + at!(0),
            Sub => x - at!(0),
            SubFrom => at!(0) - x,
            Mul => x * at!(0),
            Div => x / at!(0),
            DivInto => at!(0) / x,
            Neg => -x,
            MulAdd => x.mul_add(at!(0), at!(1)),
            MulSub => x.mul_add(at!(0), -at!(1)),
            MulSubFrom => (-x).mul_add(at!(0), at!(1)),
            AddProduct => at!(0).mul_add(at!(1), x),
            SubProduct => (-at!(0)).mul_add(at!(1), x),
            Min => x.lesser(at!(0)),
            Max => at!(0).greater(x),
            Exp => x.exp_pair().0,
            Decay => {
                let less_one;
                (at!(0), less_one) = (-x).exp_pair();
                less_one
            },
            ExpPair => {
                let less_one;
                (at!(0), less_one) = x.exp_pair();
                less_one
            },
        }
    }
}
