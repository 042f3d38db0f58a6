//! Prints a field's largest magnitude at each step, from a file of any format.
//!
//! ```text
//! cargo run --example peak -- heat.vtkhdf temperature
//! ```

use meshscribe::{Error, Result};

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [path, name] = &arguments[..] else { return Err(Error::invalid("usage: peak FILE FIELD")) };
    let model = meshscribe::open(path)?;
    let field = model.field(name)?;
    for step in 0..model.times().len().max(1) {
        let values = field.read::<f64>(step)?;
        let magnitudes = values
            .chunks(field.components)
            .map(|tuple| tuple.iter().copied().fold(0.0, f64::hypot));
        if let Some((at, peak)) = magnitudes.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
            println!("step {step}: {peak} at {} {at}", field.center);
        }
    }
    Ok(())
}
