//! The system calls that differ between operating systems.

use std::fs::File;
use std::io;
use std::path::Path;

use memmap2::MmapMut;

#[cfg(unix)]
pub(super) fn read_at(file: &File, offset: u64, out: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, out, offset)
}

#[cfg(unix)]
pub(super) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(windows)]
pub(super) fn read_at(file: &File, offset: u64, out: &mut [u8]) -> io::Result<()> {
    use std::os::windows::fs::FileExt;
    repeat(out.len(), io::ErrorKind::UnexpectedEof, |done| {
        file.seek_read(&mut out[done..], offset + done as u64)
    })
}

#[cfg(windows)]
pub(super) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    use std::os::windows::fs::FileExt;
    repeat(bytes.len(), io::ErrorKind::WriteZero, |done| {
        file.seek_write(&bytes[done..], offset + done as u64)
    })
}

#[cfg(windows)]
fn repeat(
    len: usize,
    stalled: io::ErrorKind,
    mut transfer: impl FnMut(usize) -> io::Result<usize>,
) -> io::Result<()> {
    let mut done = 0;
    while done < len {
        match transfer(done) {
            Ok(0) => return Err(stalled.into()),
            Ok(count) => done += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Lengthens the file from `start` to `end` with blocks that really exist, where the file system
/// can. Elsewhere [`populate`] keeps a full disk from becoming a signal.
pub(super) fn allocate(file: &File, start: u64, end: u64) -> io::Result<()> {
    #[cfg(any(
        target_os = "linux",
        target_os = "android",
        target_os = "freebsd",
        target_vendor = "apple"
    ))]
    {
        use rustix::fs::{FallocateFlags, fallocate};
        use rustix::io::{Errno, retry_on_intr};
        match retry_on_intr(|| fallocate(file, FallocateFlags::empty(), start, end - start)) {
            Err(Errno::OPNOTSUPP | Errno::NOSYS | Errno::INVAL) => {}
            result => return Ok(result?),
        }
    }
    let _ = start;
    // NTFS allocates on this call.
    file.set_len(end)
}

/// Faults a map's pages in for writing, all at once. That is faster than one by one, and a page
/// that cannot be had is a `false` here instead of a SIGBUS later.
pub(super) fn populate(map: &MmapMut) -> bool {
    #[cfg(target_os = "linux")]
    return map.advise(memmap2::Advice::PopulateWrite).is_ok();
    #[cfg(not(target_os = "linux"))]
    !map.is_empty()
}

pub(super) fn copy_range(source: &File, from: u64, target: &File, to: u64, len: u64) -> u64 {
    #[cfg(target_os = "linux")]
    {
        let (mut read, mut written) = (from, to);
        while read - from < len {
            let left = (len - (read - from)).min(1 << 30) as usize;
            let (at, into) = (Some(&mut read), Some(&mut written));
            if !matches!(rustix::fs::copy_file_range(source, at, target, into, left), Ok(1..)) {
                break;
            }
        }
        read - from
    }
    #[cfg(not(target_os = "linux"))]
    {
        let _ = (source, from, target, to, len);
        0
    }
}

pub(super) fn file_size_limit() -> u64 {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::Fsize)
        .current
        .unwrap_or(u64::MAX);
    #[cfg(windows)]
    u64::MAX
}

/// Whether `folder` is on a file system known to be local. An unknown one is not.
pub(super) fn is_local(folder: &Path) -> bool {
    #[cfg(target_os = "linux")]
    {
        const EXT: u32 = 0xEF53;
        const XFS: u32 = 0x5846_5342;
        const BTRFS: u32 = 0x9123_683E;
        const TMPFS: u32 = 0x0102_1994;
        const RAMFS: u32 = 0x8584_58F6;
        const OVERLAY: u32 = 0x794C_7630;
        const F2FS: u32 = 0xF2F5_2010;
        const ZFS: u32 = 0x2FC1_2FC1;
        const BCACHEFS: u32 = 0xCA45_1A4E;
        rustix::fs::statfs(folder).is_ok_and(|found| {
            [EXT, XFS, BTRFS, TMPFS, RAMFS, OVERLAY, F2FS, ZFS, BCACHEFS]
                .contains(&(found.f_type as u32))
        })
    }
    #[cfg(target_vendor = "apple")]
    {
        const MNT_LOCAL: u32 = 0x1000;
        rustix::fs::statfs(folder).is_ok_and(|found| found.f_flags & MNT_LOCAL != 0)
    }
    #[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
    {
        // Windows resolves a share, mapped to a drive letter or not, to a UNC path.
        use std::path::{Component, Prefix};
        std::fs::canonicalize(folder).is_ok_and(|path| {
            matches!(path.components().next(), Some(Component::Prefix(prefix))
                if matches!(prefix.kind(), Prefix::VerbatimDisk(_)))
        })
    }
}

pub(super) fn host_id() -> Option<u64> {
    use core::hash::Hasher;
    let mut hasher = std::hash::DefaultHasher::new();
    #[cfg(unix)]
    hasher.write(rustix::system::uname().nodename().to_bytes());
    #[cfg(windows)]
    hasher.write(std::env::var_os("COMPUTERNAME")?.as_encoded_bytes());
    // Containers on different hosts can share a name, but not a boot.
    #[cfg(target_os = "linux")]
    hasher.write(&std::fs::read("/proc/sys/kernel/random/boot_id").ok()?);
    Some(hasher.finish())
}
