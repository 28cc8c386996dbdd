//! A store's directory: a `format` file, a `lock` file and the engine's `tree` folder.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

const FORMAT_PREFIX: &str = "atoll-storage ";
const FORMAT_VERSION: u32 = 1;

/// Checks or stamps the format. The directory is ours until the returned file is dropped.
pub fn claim(directory: &Path) -> Result<File> {
    fs::create_dir_all(directory)?;
    let lock = File::create(directory.join("lock"))?;
    match lock.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Err(Error::DirectoryInUse(directory.into())),
        Err(TryLockError::Error(error)) => return Err(error.into()),
    }
    match fs::read(directory.join("format")) {
        Ok(found) => check_format(directory, String::from_utf8_lossy(&found).trim())?,
        Err(error) if error.kind() == ErrorKind::NotFound => stamp(directory)?,
        Err(error) => return Err(error.into()),
    }
    Ok(lock)
}

/// Only what a later release could have written is an unknown format. Anything else is damage, which a rebuild cures.
fn check_format(directory: &Path, found: &str) -> Result<()> {
    match found.strip_prefix(FORMAT_PREFIX).and_then(|version| version.parse::<u32>().ok()) {
        Some(FORMAT_VERSION) => Ok(()),
        Some(version) if version > FORMAT_VERSION => {
            Err(Error::UnknownFormat { directory: directory.into(), found: found.into() })
        }
        _ => Err(Error::DamagedFile { path: directory.join("format"), reason: "it names no format".into() }),
    }
}

pub fn stamp(directory: &Path) -> Result<()> {
    let staged = directory.join("format.new");
    let mut file = File::create(&staged)?;
    writeln!(file, "{FORMAT_PREFIX}{FORMAT_VERSION}")?;
    file.sync_all()?;
    fs::rename(staged, directory.join("format"))?;
    sync(directory)?;
    directory.parent().filter(|parent| parent.is_dir()).map_or(Ok(()), sync)
}

pub fn tree_folder(directory: &Path) -> PathBuf {
    directory.join("tree")
}

pub fn sync(path: &Path) -> Result<()> {
    Ok(File::open(path)?.sync_all()?)
}

/// How much more may be written on the directory's file system.
pub fn free_bytes(directory: &Path) -> Result<u64> {
    let status = rustix::fs::statvfs(directory).map_err(std::io::Error::from)?;
    Ok(status.f_bavail.saturating_mul(status.f_frsize))
}
