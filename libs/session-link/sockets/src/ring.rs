//! Sends through io_uring. None may wait, so each is over when the call that submits it returns.

use std::io;

use io_uring::{IoUring, Probe, opcode, types};

use crate::{FLAGS, Parcel};

const ENTRIES: u32 = 64;

pub struct Ring(IoUring);

impl Ring {
    pub fn open() -> Option<Self> {
        let (ring, mut probe) = (IoUring::new(ENTRIES).ok()?, Probe::new());
        ring.submitter().register_probe(&mut probe).ok()?;
        // Linux has honoured MSG_DONTWAIT here since before it learned to create sockets (5.19).
        probe.is_supported(opcode::Socket::CODE).then_some(Self(ring))
    }

    /// After an error the ring must be dropped: it still lists sends whose bytes are gone. `sent` is right even then.
    pub fn send(&mut self, parcels: &mut [Parcel]) -> io::Result<()> {
        parcels.chunks_mut(ENTRIES as usize).try_for_each(|group| self.send_group(group))
    }

    fn send_group(&mut self, parcels: &mut [Parcel]) -> io::Result<()> {
        for (position, Parcel { socket, bytes, .. }) in parcels.iter().enumerate() {
            let send = opcode::Send::new(types::Fd(*socket), bytes.as_ptr(), bytes.len() as u32).flags(FLAGS);
            // SAFETY: the bytes outlive this call, and the kernel reads them only within it.
            unsafe { self.0.submission().push(&send.build().user_data(position as u64)) }
                .map_err(io::Error::other)?;
        }
        let mut unfinished = parcels.len();
        while unfinished > 0 {
            let submitted = self.0.submit_and_wait(unfinished);
            for completion in self.0.completion() {
                parcels[completion.user_data() as usize].sent = completion.result().max(0) as usize;
                unfinished -= 1;
            }
            match submitted {
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }
}
