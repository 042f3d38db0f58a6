//! Prints the collectives and bytes that a rank takes part in, up to 1,024 thread ranks.

use meshscribe::{ExportOptions, Layout, Memory, Result};
use meshscribe_faults::runs::traffic::{Phases, measure};
use meshscribe_faults::{Network, Traffic};

fn main() -> Result<()> {
    println!(
        "| Output | Ranks | Up to the first commit | Bytes, rank 0 | Bytes, others | Each later step | Bytes, rank 0 | Bytes, others |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (label, file, layout, network) in [
        ("Exodus", "out.exo", Layout::Shared, false),
        ("Exodus, network", "out.exo", Layout::Shared, true),
        ("VTKHDF", "out.vtkhdf", Layout::Shared, false),
        ("XDMF", "out.xdmf", Layout::Shared, false),
        ("Silo, 4 files", "out.silo", Layout::Groups(4), false),
    ] {
        // Silo's ranks take turns, which is slow with hundreds to a file.
        for ranks in [4, if layout == Layout::Shared { 1024 } else { 64 }] {
            let files = Memory::new();
            let location =
                if network { Network::new(&files).location(file) } else { files.location(file) };
            let all = measure(&location, &ExportOptions::new().with_layout(layout), ranks)?;
            let start = columns(&all, |phases| phases.start);
            println!(
                "| {label} | {ranks} | {start} | {} |",
                columns(&all, |phases| phases.steps[2])
            );
        }
    }
    Ok(())
}

/// Handshakes + other collectives, rank 0's bytes, and the most bytes of any other rank.
fn columns(ranks: &[Phases], phase: impl Fn(&Phases) -> Traffic) -> String {
    let root = phase(&ranks[0]);
    let others = ranks[1..].iter().map(|rank| phase(rank).bytes).max().unwrap_or(0);
    format!("{} + {} | {} | {others}", root.handshakes, root.collectives, root.bytes)
}
