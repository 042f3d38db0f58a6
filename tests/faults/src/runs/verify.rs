//! Judging what a run has left, with our own readers.

use meshscribe::{Cell, Cube, Error, Format, Layout, Location, Model, Motion, Result};

use super::Run;

impl Run {
    /// The file that a viewer would open, if there is one yet.
    pub fn entry(&self, location: &Location) -> Option<Location> {
        let name = location.file_name();
        let candidates = match location.extension() {
            Some("silo") => vec![format!("{}.visit", location.stem()), name.into()],
            Some("exo") if self.options.layout == Layout::PerRank => {
                vec![format!("{name}.{}.0", self.ranks)]
            }
            _ => vec![name.into()],
        };
        candidates.iter().map(|name| location.with_name(name)).find(Location::exists)
    }

    /// The ticks that the output holds, provided that it passes `check` and every value is right.
    /// There are none if it does not exist yet.
    pub fn read(&self, location: &Location) -> Result<Vec<usize>> {
        let Some(entry) = self.entry(location) else { return Ok(Vec::new()) };
        let model = meshscribe::open(entry)?;
        model.check().into_iter().next().map_or_else(|| self.ticks_of(&model), Err)
    }

    /// The ticks of an open model, provided that every value is right.
    pub fn ticks_of(&self, model: &Model) -> Result<Vec<usize>> {
        if model.times().is_empty()
            && let Some(field) =
                model.fields().find(|field| !field.temporal && field.name == "flux")
        {
            return Err(Error::corrupt(format_args!("has no step, yet shows {field}")));
        }
        let tick_of = |(step, &time): (usize, &f64)| {
            let tick = (time / Cube::time(1)) as usize;
            let verified = if Cube::time(tick) == time {
                self.verify_step(model, step, tick)
            } else {
                Err(Error::corrupt(format_args!("no run wrote the time {time}")))
            };
            verified.map(|()| tick).map_err(|error| error.in_object(format_args!("step {step}")))
        };
        model.times().iter().enumerate().map(tick_of).collect()
    }

    /// Formats order and share points as they like, so values are judged by position.
    fn verify_step(&self, model: &Model, step: usize, tick: usize) -> Result<()> {
        let (mesh, t) = (model.mesh(step)?, Cube::time(tick));
        let points = (0..mesh.points.len()).filter_map(|point| mesh.points.get(point));
        let is_displaced =
            (model.format(), self.options.motion) == (Format::Exodus, Motion::Moving);
        let moved = if is_displaced { 0.0 } else { self.drift(tick) };
        let points: Vec<_> = points.map(|[x, y, z]| [x - moved, y, z]).collect();
        let (mut centres, mut cell) = (Vec::new(), Cell::default());
        for block in &mesh.blocks {
            for index in 0..block.cells.len() {
                block.cells.copy_cell(index, &mut cell);
                let along =
                    |axis: usize| cell.nodes.iter().map(|&n| points[n as usize][axis]).sum::<f64>();
                centres.push([0, 1, 2].map(|axis| along(axis) / 8.0));
            }
        }
        if centres.len() != self.side(tick).pow(3) {
            return Err(Error::corrupt(format_args!("has {} cells", centres.len())));
        }

        let compare = |name: &str, expected: Vec<f64>| {
            let found = model.field(name)?.read::<f64>(step)?;
            let close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-9;
            let same = found.len() == expected.len() && found.iter().zip(&expected).all(close);
            if same { Ok(()) } else { Err(Error::corrupt(format_args!("{name} has wrong values"))) }
        };
        if is_displaced {
            compare("displ", [self.drift(tick), 0.0, 0.0].repeat(points.len()))?;
        }
        compare("temperature", points.iter().map(|[x, y, z]| x * x + y * z + t).collect())?;
        compare(
            "velocity",
            points.iter().flat_map(|[x, y, z]| [y + t, z - x * t, x * y]).collect(),
        )?;
        compare(
            "pressure",
            centres.iter().map(|[x, y, z]| x + 2.0 * y + 3.0 * z * z - t).collect(),
        )?;
        compare("flux", centres.iter().flat_map(|[x, y, z]| [x * t, y * y + t, z - x]).collect())
    }
}
