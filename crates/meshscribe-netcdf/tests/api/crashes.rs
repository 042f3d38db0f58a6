//! A kill, a power loss or a failed call never costs a committed record.

use meshscribe_comm::Serial;
use meshscribe_faults::{Crash, Outage, Recorder};
use meshscribe_io::{Result, WriteOptions};
use meshscribe_netcdf::{Options, Type, Writer};

use crate::{KINDS, add_step, check_rod, start_rod};

/// Commits three records, and between them changes the header in place, then widens the records.
fn eventful_run(recorder: &Recorder, options: &Options, committed: &mut Option<u64>) -> Result<()> {
    let mut writer = Writer::create(recorder.location("rod.nc"), &Serial, options)?;
    let heat = start_rod(&mut writer)?;
    writer.commit()?;
    for record in 0..3 {
        recorder.mark(record as usize);
        *committed = Some(record);
        writer.define(|schema| match record {
            0 => schema.add_variable("late", Type::I8, &[]).map(drop),
            1 => schema.set_global_attribute("history", "x".repeat(5000)),
            _ => schema
                .add_variable("later", Type::I8, &[schema.record_dimension().unwrap()])
                .map(drop),
        })?;
        add_step(&mut writer, heat)?;
    }
    *committed = Some(3);
    recorder.mark(3);
    writer.close()
}

fn check(crash: Crash) {
    let location = crash.files.location("rod.nc");
    if crash.committed.is_some() || location.exists() {
        let (committed, records) = (crash.committed.unwrap_or(0) as u64, check_rod(location));
        assert!(
            (committed..=committed + 1).contains(&records),
            "{records} records {}",
            crash.moment
        );
    }
}

#[test]
fn a_kill_or_a_durable_power_loss_leaves_the_committed_records() {
    for (&format, durable) in KINDS.iter().flat_map(|format| [(format, false), (format, true)]) {
        let options = Options::new()
            .with_format(format)
            .with_write_options(WriteOptions::new().with_durable(durable).with_checksums(true));
        let recorder = Recorder::new();
        eventful_run(&recorder, &options, &mut None).unwrap();
        if durable {
            recorder.power_losses(1).for_each(check)
        } else {
            recorder.kills().for_each(check)
        }
    }
}

#[test]
fn a_failed_call_is_reported_and_spares_the_committed_records() {
    for &format in KINDS {
        let (options, clean) = (Options::new().with_format(format), Recorder::new());
        eventful_run(&clean, &options, &mut None).unwrap();
        for call in 0..clean.calls() {
            let (recorder, mut committed) = (Recorder::new(), None);
            recorder.fail_call(call, Outage::Once);
            if let Err(error) = eventful_run(&recorder, &options, &mut committed) {
                assert!(error.to_string().contains(Recorder::INJECTED), "{error}");
            }
            let (committed, moment) =
                (committed.map(|records| records as usize), format!("after call {call} failed"));
            check(Crash { files: recorder.files(), committed, moment });
        }
    }
}

#[test]
fn a_step_that_failed_can_be_discarded_and_written_again_or_is_refused() {
    for (&format, fill) in KINDS.iter().flat_map(|format| [(format, false), (format, true)]) {
        let mut retried = 0;
        for call in 0..8 {
            let recorder = Recorder::new();
            let mut writer = Writer::create(
                recorder.location("rod.nc"),
                &Serial,
                &Options::new().with_format(format).with_fill(fill),
            )
            .unwrap();
            let heat = start_rod(&mut writer).unwrap();
            add_step(&mut writer, heat).unwrap();
            recorder.fail_call(recorder.calls() + call, Outage::Once);
            if add_step(&mut writer, heat).is_err() {
                writer.discard();
                if add_step(&mut writer, heat).is_ok() {
                    retried += 1;
                    assert_eq!(check_rod(recorder.files().location("rod.nc")), 2);
                }
            }
            assert!(check_rod(recorder.files().location("rod.nc")) >= 1);
        }
        assert!(retried > 0 || !format.is_classic(), "{format} never retried");
    }
}
