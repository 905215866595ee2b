//! A Rust host: one reversible producer feeds three different pairs of `b` and `h`.
//!
//!   cargo run --example host

use rpp::{Int, Program};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Program::parse(include_str!("producer-step-one.rpp"))?;
    let mut bridge = program.proc("main")?.bridge()?;

    let factorial = bridge.call([25], |_: Int| Int::from(1), |x: Int, y| x * y)?;
    println!("25! = {factorial}");

    // The result can be of any type.
    let unfolding =
        bridge.call([3], |x: Int| format!("b({x})"), |x: Int, y| format!("h({x}, {y})"))?;
    println!("f(3) = {unfolding}");

    // An `h` that fails stops the producer.
    let multiply = |x: Int, y: i64| x.to_i64().and_then(|x| x.checked_mul(y)).ok_or("overflow");
    match bridge.try_call([25], |_: Int| Ok(1), multiply) {
        Ok(factorial) => println!("25! in 64 bits = {factorial}"),
        Err(error) => println!("25! in 64 bits: {error}"),
    }
    Ok(())
}
