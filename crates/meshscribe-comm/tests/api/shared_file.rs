use std::fs;

use meshscribe_comm::{Publication, Serial, SharedFile, Team, broadcast_file, run_threads};
use meshscribe_io::{
    Backend, Error, ErrorKind, Location, Memory, ReadOptions, Result, Source, WriteOptions,
};

use crate::common_error;

/// Appends `len` bytes of each rank's number plus one, and counts the step in the first byte.
fn append(file: &mut SharedFile, len: usize, step: u8) -> Result<()> {
    let (team, start) = (file.team(), file.len().max(1));
    let share = team.prefix_sum(len as u64)?;
    file.reserve(start + share.total)?;
    let filled = file.sink().write_at(start + share.offset, &vec![team.rank() as u8 + 1; len]);
    file.commit(filled, |_| Ok(Publication::new(0, [step])))
}

fn create<'c>(location: &Location, team: Team<'c>) -> Result<SharedFile<'c>> {
    SharedFile::create(location, team, &WriteOptions::new())
}

#[test]
fn back_ends_give_the_same_bytes() {
    const LEN: usize = 300_001;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    let expected = [vec![2], vec![1; LEN], vec![2; LEN], vec![3; LEN], vec![1, 2, 3]].concat();
    for backend in [Backend::Auto, Backend::Map, Backend::Positional] {
        let options = WriteOptions::new().with_backend(backend);
        run_threads(3, |world| {
            let mut file = SharedFile::create(&(&path).into(), Team::new(world), &options)?;
            assert_eq!(file.backend() == Backend::Map, backend == Backend::Map);
            append(&mut file, LEN, 1)?;
            file.close()?;
            let mut file = SharedFile::reopen(&(&path).into(), Team::new(world), &options)?;
            append(&mut file, 1, 2)?;
            file.close()
        })
        .unwrap();
        assert!(fs::read(&path).unwrap() == expected, "{backend:?}");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn an_old_file_lasts_until_the_first_commit_and_its_viewer_longer() {
    let memory = Memory::new();
    memory.insert("out", *b"old");
    let viewer = Source::open(memory.location("out"), &ReadOptions::new()).unwrap();
    let mut file = create(&memory.location("out"), Team::new(&Serial)).unwrap();
    file.commit_unnamed(Ok(()), |_| Ok(Publication::new(0, [9]))).unwrap();
    assert!(!file.is_named() && file.current_location().exists());
    assert_eq!(memory.get("out").unwrap(), b"old");
    append(&mut file, 2, 1).unwrap();
    assert_eq!(memory.get("out").unwrap(), [1, 1, 1]);
    assert_eq!(&*viewer.read_bytes(0, 3).unwrap(), b"old");
}

#[test]
fn a_file_dropped_before_its_first_commit_leaves_nothing() {
    let memory = Memory::new();
    run_threads(2, |world| create(&memory.location("out"), Team::new(world))?.reserve(9)).unwrap();
    assert_eq!(memory.names(), [""; 0]);
}

#[test]
fn a_failed_fill_publishes_nothing_and_the_run_can_go_on() {
    let memory = Memory::new();
    run_threads(3, |world| {
        let mut file = create(&memory.location("out"), Team::new(world))?;
        append(&mut file, 1, 1)?;
        let filled = if world.rank() == 1 { Err(Error::invalid("bad array")) } else { Ok(()) };
        let error = file.commit(filled, |_| Ok(Publication::new(0, [7]))).unwrap_err();
        assert_eq!(error.to_string(), "out: bad array (on rank 1)");
        assert_eq!(memory.get("out").unwrap()[0], 1);
        append(&mut file, 1, 2)
    })
    .unwrap();
    assert_eq!(memory.get("out").unwrap(), [2, 1, 2, 3, 1, 2, 3]);
}

#[test]
fn space_taken_ahead_can_be_given_back() {
    let memory = Memory::new();
    let mut file = create(&memory.location("out"), Team::new(&Serial)).unwrap();
    file.reserve_ahead(800).unwrap();
    assert!(file.len() > 800);
    file.set_len(800).unwrap();
    file.close().unwrap();
    assert_eq!(memory.get("out").unwrap().len(), 800);
}

#[test]
fn bad_paths_are_the_same_error_everywhere() {
    let folder = tempfile::tempdir().unwrap();
    let (good, bad) = (folder.path().join("out"), folder.path().join("missing/out"));
    let error = common_error(3, |team| create(&(&bad).into(), team).map(drop));
    assert_eq!((error.kind(), error.file()), (ErrorKind::NotFound, bad.to_str()));
    let error = common_error(3, |team| {
        create(&if team.rank() == 2 { &bad } else { &good }.into(), team).map(drop)
    });
    assert_eq!(error.rank(), Some(2));
    let error = common_error(3, |team| create(&folder.path().into(), team).map(drop));
    assert!(error.cause().contains("folder"), "{error}");
    let error = common_error(3, |team| {
        create(&folder.path().join(team.rank().to_string()).into(), team).map(drop)
    });
    assert_eq!(error.kind(), ErrorKind::Communication);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn the_longest_name_can_be_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("n".repeat(255));
    create(&(&path).into(), Team::new(&Serial)).unwrap().close().unwrap();
    assert!(path.exists());
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let (link, real) = (folder.path().join("link"), folder.path().join("real"));
    fs::write(&real, "old").unwrap();
    std::os::unix::fs::symlink("real", &link).unwrap();
    run_threads(2, |world| append(&mut create(&(&link).into(), Team::new(world))?, 1, 1)).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(real).unwrap(), [1, 1, 2]);
}

#[test]
fn only_the_root_needs_a_file_that_is_broadcast() {
    let open = |holder, team: Team| {
        let memory = Memory::new();
        memory.insert("heavy", *b"data");
        if team.rank() == holder {
            memory.insert("mesh", *b"bytes");
        }
        broadcast_file(memory.location("mesh"), team.communicator(), 1, &ReadOptions::new())
    };
    for copy in run_threads(3, |world| open(1, Team::new(world))).unwrap() {
        let source = meshscribe_io::Source::open(copy, &ReadOptions::new()).unwrap();
        assert_eq!(source.as_bytes(), Some(&b"bytes"[..]));
        assert_eq!(source.open_related("heavy").unwrap().len(), 4);
    }
    let error = common_error(3, |team| open(0, team));
    assert_eq!((error.kind(), error.rank()), (ErrorKind::NotFound, Some(1)));
}
