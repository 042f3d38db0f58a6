//! An XML file that gains steps in place, and is well-formed after every write, even a torn one.
//!
//! An open file ends like this:
//!
//! ```text
//! …steps…  </Grid></Domain></Xdmf><?room   …spaces…   <?room ?>
//!          └───────── the seal ─────────┘             └ the stop
//! ```
//!
//! All from the seal's `<?room` to the stop's `?>` is one processing instruction, which parsers
//! pass over. A step is written in there, with a new seal after it. One small write then blanks the
//! old seal, and the step is part of the document. Nothing written holds `?>`, since `>` is escaped.

use alloc::format;
use alloc::string::String;
use alloc::vec;

use meshscribe_io::{Location, Result, Sink};

use crate::layout::Names;
use crate::xml::{Markup, NAMESPACE};

const SEAL: &str = "</Grid></Domain></Xdmf>\n<?room  ";
const BLANK: &str = "                               \n";
const STOP: &str = "<?room ?>\n";
/// How much of the seal remains in a closed file.
const CLOSING_TAGS: usize = "</Grid></Domain></Xdmf>\n".len();
/// Seals and stops start at multiples of this, so that none spans two disk sectors or pages.
const ALIGNMENT: u64 = SEAL.len() as u64;
const _: () = assert!(512 % ALIGNMENT == 0 && BLANK.len() == SEAL.len());
/// Room is made in at least this size, so that most steps make none.
const ROOM: u64 = 64 << 10;

/// What opens the collection of steps.
pub(super) const SERIES: &str =
    "<Grid Name=\"steps\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";

/// The text before the first grid.
pub(super) fn head(names: &Names) -> String {
    let mut xml = Markup::new(0);
    xml.raw("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml.tag("Xdmf").attribute("Version", "3.0");
    xml.attribute("xmlns:xi", "http://www.w3.org/2001/XInclude").attribute("xmlns:ms", NAMESPACE);
    xml.attribute("ms:layout", names.layout);
    xml.attribute("ms:prefix", &names.prefix).children();
    xml.raw("<Domain>\n");
    xml.finish()
}

/// A whole file under a temporary name. Dropping it removes the file.
pub(super) struct Draft {
    temporary: Location,
    target: Location,
    durable: bool,
}

impl Draft {
    pub(super) fn write(target: &Location, parts: &[&[u8]], durable: bool) -> Result<(Self, Sink)> {
        let name = target.file_name();
        let temporary = format!(".{}.partial", &name[..name.floor_char_boundary(240)]);
        let temporary = target.with_name(&temporary);
        let mut sink = temporary.create()?;
        let draft = Self { temporary, target: target.clone(), durable };
        sink.set_location(target.clone());
        let mut offset = 0;
        for part in parts {
            sink.write_at(offset, part)?;
            offset += part.len() as u64;
        }
        if durable { sink.sync() } else { sink.flush() }?;
        Ok((draft, sink))
    }

    /// Gives the file its name, in one step.
    pub(super) fn publish(self) -> Result<()> {
        self.temporary.rename_to(&self.target)?;
        if self.durable { self.target.sync_folder() } else { Ok(()) }
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After `publish` there is nothing to remove, and otherwise an error is being reported.
        let _ = self.temporary.remove();
    }
}

/// The open file of a series.
pub(super) struct Document {
    sink: Sink,
    /// Until it is published.
    draft: Option<Draft>,
    seal: u64,
    stop: u64,
    /// Where the next seal is, if a step lies ready behind this one.
    next_seal: Option<u64>,
    /// The end of what an abandoned step may have left behind the seal.
    litter: u64,
    durable: bool,
}

impl Document {
    /// Starts a file with `text`, which leaves the collection of steps open. Any older file stays
    /// until the first [`reveal`](Self::reveal).
    pub(super) fn create(location: &Location, text: &[u8], durable: bool) -> Result<Self> {
        let seal = (text.len() as u64).next_multiple_of(ALIGNMENT);
        let padding = spaces(seal - text.len() as u64);
        let parts = [text, &padding, SEAL.as_bytes(), STOP.as_bytes()];
        let (draft, sink) = Draft::write(location, &parts, durable)?;
        let stop = seal + ALIGNMENT;
        Ok(Self { sink, draft: Some(draft), seal, stop, next_seal: None, litter: 0, durable })
    }

    /// Writes a step where readers do not see it. This is the part that can run out of space.
    pub(super) fn prepare(&mut self, step: &str) -> Result<()> {
        self.sweep()?;
        let start = self.seal + ALIGNMENT;
        let seal = (start + step.len() as u64).next_multiple_of(ALIGNMENT);
        if seal + ALIGNMENT > self.stop {
            self.move_stop(seal + ROOM)?;
        }
        self.litter = seal + ALIGNMENT;
        let text = [step.as_bytes(), &spaces(seal - start - step.len() as u64), SEAL.as_bytes()];
        self.write(start, &text.concat())?;
        self.next_seal = Some(seal);
        Ok(())
    }

    /// Makes the prepared step, if there is one, part of the document.
    pub(super) fn reveal(&mut self) -> Result<()> {
        if let Some(next_seal) = self.next_seal.take() {
            let old_seal = self.seal;
            self.sink.write_now(old_seal, BLANK.as_bytes())?;
            (self.seal, self.litter) = (next_seal, 0);
            self.settle()?;
        }
        self.draft.take().map_or(Ok(()), Draft::publish)
    }

    /// Gives back the room. A file that is never closed is just as valid.
    pub(super) fn close(mut self) -> Result<()> {
        self.sweep()?;
        let end = self.seal + CLOSING_TAGS as u64;
        // With its opening blanked, the instruction shrinks to the stop.
        self.write(end, &[b' '; SEAL.len() - CLOSING_TAGS])?;
        self.sink.set_len(end)?;
        self.settle()?;
        self.sink.close()
    }

    /// Blanks an abandoned step. Torn text over its remains could spell `?>`.
    fn sweep(&mut self) -> Result<()> {
        self.next_seal = None;
        let start = self.seal + ALIGNMENT;
        if self.litter > start {
            self.write(start, &spaces(self.litter - start))?;
        }
        self.litter = 0;
        Ok(())
    }

    /// Each write leaves the file well-formed: spaces may follow the root, and so may a second
    /// instruction, which the first swallows once it has lost its own end.
    fn move_stop(&mut self, stop: u64) -> Result<()> {
        let end = self.stop + STOP.len() as u64;
        self.write(end, &spaces(stop + STOP.len() as u64 - end))?;
        self.write(stop, STOP.as_bytes())?;
        self.write(self.stop, &[b' '; STOP.len()])?;
        self.stop = stop;
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.sink.write_now(offset, bytes)?;
        self.settle()
    }

    fn settle(&mut self) -> Result<()> {
        if self.durable { self.sink.sync() } else { Ok(()) }
    }
}

fn spaces(count: u64) -> vec::Vec<u8> {
    vec![b' '; count as usize]
}
