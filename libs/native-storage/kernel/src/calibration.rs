//! Measures a disk with direct I/O, so that the page cache plays no part.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

/// Requests in flight, each from a thread of its own.
const DEPTH: usize = 16;
const ALIGNMENT: usize = 4096;
const REQUEST_BYTES_MAX: usize = 2 << 20;

pub struct Measurement {
    pub iops: f64,
    pub mean_latency: Duration,
}

/// A scratch file. It loses its name at once, so not even a crash leaves its space taken.
pub struct Testbed {
    file: File,
    bytes: u64,
}

impl Testbed {
    /// Really writes the file, as holes are read without the disk. A slow disk gets a smaller one than `bytes_wanted`.
    pub fn create(directory: &Path, bytes_wanted: u64, patience: Duration) -> io::Result<Self> {
        let path = directory.join("io-calibration.tmp");
        let opened = open_direct(&path);
        // A file system that refuses direct I/O creates the file all the same.
        let removed = fs::remove_file(&path);
        let (file, ()) = (opened?, removed?);
        let (buffer, started) = (Noise::new(REQUEST_BYTES_MAX), Instant::now());
        let mut bytes = 0;
        while bytes == 0 || (bytes < bytes_wanted && started.elapsed() < patience) {
            file.write_all_at(buffer.bytes(), bytes)?;
            bytes += REQUEST_BYTES_MAX as u64;
        }
        file.sync_all()?;
        Ok(Self { file, bytes })
    }

    /// Reads or writes at random places for `duration`, and until the requests then in flight have ended.
    pub fn measure(&self, writes: bool, request_bytes: usize, duration: Duration) -> io::Result<Measurement> {
        if !(1..=REQUEST_BYTES_MAX).contains(&request_bytes) || !request_bytes.is_multiple_of(ALIGNMENT) {
            return Err(io::Error::other(format!("requests of {request_bytes} bytes cannot be measured")));
        }
        let buffers: Vec<_> = (0..DEPTH).map(|_| Noise::new(request_bytes)).collect();
        let started = Instant::now();
        let (mut requests, mut busy) = (0, Duration::ZERO);
        thread::scope(|scope| {
            let workers: Vec<_> = buffers
                .into_iter()
                .map(|buffer| scope.spawn(move || self.repeat(writes, buffer, started + duration)))
                .collect();
            workers.into_iter().try_for_each(|worker| {
                let (count, took) =
                    worker.join().map_err(|_| io::Error::other("a measurement panicked"))??;
                (requests, busy) = (requests + count, busy + took);
                io::Result::Ok(())
            })
        })?;
        let iops = f64::from(requests) / started.elapsed().as_secs_f64();
        Ok(Measurement { iops, mean_latency: busy / requests })
    }

    /// Makes at least one request. Returns how many, and how long they took together.
    fn repeat(&self, writes: bool, mut buffer: Noise, until: Instant) -> io::Result<(u32, Duration)> {
        let (size, started) = (buffer.length as u64, Instant::now());
        let mut count = 0;
        while count == 0 || Instant::now() < until {
            let offset = fastrand::u64(..self.bytes / size) * size;
            if writes {
                self.file.write_all_at(buffer.bytes(), offset)?;
            } else {
                self.file.read_exact_at(buffer.bytes_mut(), offset)?;
            }
            count += 1;
        }
        Ok((count, started.elapsed()))
    }
}

/// Aligned as direct I/O needs, and random, so that no layer below can compress it.
struct Noise {
    memory: Vec<u8>,
    start: usize,
    length: usize,
}

impl Noise {
    fn new(length: usize) -> Self {
        let mut memory = vec![0; length + ALIGNMENT];
        fastrand::fill(&mut memory);
        Self { start: memory.as_ptr().addr().wrapping_neg() % ALIGNMENT, memory, length }
    }

    fn bytes(&self) -> &[u8] {
        &self.memory[self.start..][..self.length]
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.memory[self.start..][..self.length]
    }
}

#[cfg(target_os = "linux")]
fn open_direct(path: &Path) -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;

    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(true).custom_flags(libc::O_DIRECT);
    options.open(path).map_err(|error| match error.kind() {
        io::ErrorKind::InvalidInput => io::Error::other("the file system has no direct I/O"),
        _ => error,
    })
}

#[cfg(not(target_os = "linux"))]
fn open_direct(_: &Path) -> io::Result<File> {
    Err(io::Error::other("measuring a disk is supported only on Linux"))
}
