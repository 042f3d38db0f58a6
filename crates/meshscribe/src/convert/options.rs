//! Choices about a conversion.

use std::str::FromStr;

use crate::{Error, ExportOptions, ReadOptions, Result};

/// How [`convert`](crate::convert) works.
///
/// ```
/// use meshscribe::ConvertOptions;
///
/// let options = ConvertOptions::new().with_steps("::10".parse()?).with_fields(["TEMP"]);
/// # Ok::<(), meshscribe::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// How the input is read.
    pub read: ReadOptions,
    /// How the output is written. Its motion is taken from the input.
    pub export: ExportOptions,
    /// The number of thread ranks that share the work.
    pub ranks: usize,
    /// The steps to keep. By default, all.
    pub steps: Option<Steps>,
    /// The names of the fields to keep. By default, all.
    pub fields: Option<Vec<String>>,
    /// The blocks to keep, each by name or id. By default, all.
    pub blocks: Option<Vec<String>>,
    /// Fail, and leave the output as it was, if anything would be lost.
    pub strict: bool,
    /// Write Exodus as this many files, `OUT.N.r`, by a geometric partition.
    pub split: Option<usize>,
}

impl Default for ConvertOptions {
    fn default() -> Self {
        let (read, export) = Default::default();
        Self {
            read,
            export,
            ranks: 1,
            steps: None,
            fields: None,
            blocks: None,
            strict: false,
            split: None,
        }
    }
}

impl ConvertOptions {
    /// The defaults: everything, on one rank.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`read`](Self::read).
    #[must_use]
    pub fn with_read_options(self, read: ReadOptions) -> Self {
        Self { read, ..self }
    }

    /// Sets [`export`](Self::export).
    #[must_use]
    pub fn with_export_options(self, export: ExportOptions) -> Self {
        Self { export, ..self }
    }

    /// Sets [`ranks`](Self::ranks).
    #[must_use]
    pub fn with_ranks(self, ranks: usize) -> Self {
        Self { ranks, ..self }
    }

    /// Sets [`steps`](Self::steps).
    #[must_use]
    pub fn with_steps(self, steps: Steps) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Sets [`fields`](Self::fields).
    #[must_use]
    pub fn with_fields(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { fields: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Sets [`blocks`](Self::blocks).
    #[must_use]
    pub fn with_blocks(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { blocks: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Sets [`strict`](Self::strict).
    #[must_use]
    pub fn with_strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Sets [`split`](Self::split).
    #[must_use]
    pub fn with_split(self, files: usize) -> Self {
        Self { split: Some(files), ..self }
    }
}

/// A choice of steps, counted from 0, or from the end if negative.
///
/// It parses from a comma-separated list of steps and of `start:end:stride` slices, which exclude
/// their end as in Python: `0,-1` is the first and last step, and `::10` every tenth. It can also
/// be collected from step numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Steps(Vec<Choice>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Choice {
    One(i64),
    Slice { start: i64, end: i64, stride: usize },
}

impl FromStr for Steps {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let choices: Option<_> = text.split(',').map(Choice::parse).collect();
        choices.map(Self).ok_or_else(|| {
            Error::invalid(format_args!(
                "{text:?} is not a choice of steps, such as 3, 0,-1 or 10:50:2"
            ))
        })
    }
}

impl FromIterator<usize> for Steps {
    fn from_iter<I: IntoIterator<Item = usize>>(steps: I) -> Self {
        Self(
            steps
                .into_iter()
                .map(|step| Choice::One(step.try_into().unwrap_or(i64::MAX)))
                .collect(),
        )
    }
}

impl Choice {
    fn parse(text: &str) -> Option<Self> {
        let number =
            |text: &str, default| if text.is_empty() { Some(default) } else { text.parse().ok() };
        let (start, end, stride) = match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [one] => return one.parse().ok().map(Self::One),
            [start, end] => (start, end, ""),
            [start, end, stride] => (start, end, stride),
            _ => return None,
        };
        let stride = usize::try_from(number(stride, 1)?).ok().filter(|&stride| stride > 0)?;
        Some(Self::Slice { start: number(start, 0)?, end: number(end, i64::MAX)?, stride })
    }
}

impl Steps {
    /// The chosen ones of `count` steps, ascending.
    pub(super) fn among(&self, count: usize) -> Result<Vec<usize>> {
        let total = count as i64;
        let position = |step: i64| if step < 0 { step + total } else { step };
        let mut steps = Vec::new();
        for choice in &self.0 {
            match *choice {
                Choice::One(step) if (0..total).contains(&position(step)) => {
                    steps.push(position(step) as usize)
                }
                Choice::One(step) => {
                    return Err(Error::not_found(format_args!(
                        "has no step {step}: it has {count}, counted from 0"
                    )));
                }
                Choice::Slice { start, end, stride } => {
                    let clamp = |step| position(step).clamp(0, total) as usize;
                    steps.extend((clamp(start)..clamp(end)).step_by(stride));
                }
            }
        }
        if steps.is_empty() && count > 0 {
            return Err(Error::not_found(format_args!("none of its {count} steps is chosen")));
        }
        steps.sort_unstable();
        steps.dedup();
        Ok(steps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(text: &str) -> Result<Vec<usize>> {
        text.parse::<Steps>()?.among(6)
    }

    #[test]
    fn steps_are_chosen_as_python_slices_are() {
        assert_eq!(chosen("-1,0, 0").unwrap(), [0, 5]);
        assert_eq!(chosen("::2").unwrap(), [0, 2, 4]);
        assert_eq!(chosen("1:-2").unwrap(), [1, 2, 3]);
        assert_eq!(chosen("-2:99").unwrap(), [4, 5]);
        assert_eq!(Steps::from_iter([4, 1]).among(6).unwrap(), [1, 4]);
    }

    #[test]
    fn a_choice_of_nothing_or_of_a_missing_step_is_refused() {
        for text in ["", "6", "-7", "3:3", "::0", "1:2:3:4", "a"] {
            assert!(chosen(text).is_err(), "{text}");
        }
    }
}
