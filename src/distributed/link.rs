//! The one way in which ranks talk, and how they agree on a failure.
//!
//! Invariant: everything collective begins with the same all-to-all of headers, and nothing can
//! fail between the last such header and the data that it announces. So a rank that fails anywhere
//! need only leave its work and send one more header, which meets whichever the others send next.

use runtime::{Error, ErrorKind, Result, error, panic_text};
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic;

/// What the host's MPI provides. Every rank calls it from one thread.
pub trait Transport {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// Gives the kth of `size` equal parts of `sent` to rank k.
    fn all_to_all(&self, sent: &[u8], received: &mut [u8]) -> Result;
    /// Sends to one rank while receiving from another. An empty slice is no message.
    fn send_receive(&self, to: usize, sent: &[u8], from: usize, received: &mut [u8]) -> Result;

    /// The most bytes in one message, and about the most that a rank sends in one round. It grows
    /// with the ranks, so that their messages stay worth sending.
    fn batch(&self) -> usize {
        (self.size() << 15).clamp(1 << 18, 1 << 24)
    }
}

/// What one rank has sent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// Bytes to other ranks, headers included.
    pub bytes: u64,
    /// The times that it waited for all ranks.
    pub rounds: u64,
}

/// A failure's code or 0, and two words.
type Header = [u64; 3];

const KINDS: [ErrorKind; 7] = [
    ErrorKind::InvalidArgument,
    ErrorKind::InvalidInput,
    ErrorKind::Format,
    ErrorKind::Io,
    ErrorKind::Limit,
    ErrorKind::OutOfMemory,
    ErrorKind::Cancelled,
];
const PANIC: u64 = KINDS.len() as u64 + 1;
const LONGEST_MESSAGE: usize = 2048;

/// A kind, counted from 1, or [`PANIC`]; and a message.
type Failure = (u64, String);

fn describe(outcome: std::result::Result<Error, Box<dyn Any + Send>>) -> Failure {
    match outcome {
        Ok(error) => (KINDS.iter().take_while(|&&kind| kind != error.kind()).count() as u64 + 1, error.to_string()),
        Err(payload) => (PANIC, panic_text(&*payload).into()),
    }
}

pub struct Link<'a> {
    pub transport: &'a dyn Transport,
    /// Set once the ranks have agreed on a failure, or can no longer talk.
    failure: RefCell<Option<Failure>>,
    pub traffic: Cell<Traffic>,
}

impl<'a> Link<'a> {
    pub fn new(transport: &'a dyn Transport) -> Self {
        Self { transport, failure: RefCell::new(None), traffic: Cell::default() }
    }

    fn count(&self, bytes: usize, rounds: u64) {
        let before = self.traffic.get();
        self.traffic.set(Traffic { bytes: before.bytes + bytes as u64, rounds: before.rounds + rounds });
    }

    fn settle(&self, failure: Failure) -> Error {
        self.failure.borrow_mut().get_or_insert(failure);
        error!(Cancelled, "another rank has failed")
    }

    /// Gives each rank two words, and returns those that each gave this one.
    pub fn round(&self, words: impl Fn(usize) -> [u64; 2]) -> Result<Vec<[u64; 2]>> {
        self.headers(None, &words)
    }

    fn headers(&self, own: Option<&Failure>, words: &dyn Fn(usize) -> [u64; 2]) -> Result<Vec<[u64; 2]>> {
        let (rank, size) = (self.transport.rank(), self.transport.size());
        let text = own.map_or(&[][..], |(_, text)| &text.as_bytes()[..text.len().min(LONGEST_MESSAGE)]);
        let header =
            |peer| own.map_or_else(|| [0, words(peer)[0], words(peer)[1]], |own| [own.0, text.len() as u64, 0]);
        let (sent, mut received): (Vec<Header>, _) = ((0..size).map(header).collect(), vec![Header::default(); size]);
        self.count((size - 1) * size_of::<Header>(), 1);
        self.transport
            .all_to_all(bytemuck::cast_slice(&sent), bytemuck::cast_slice_mut(&mut received))
            .map_err(|error| self.settle(describe(Ok(error))))?;
        let Some(first) = received.iter().position(|header| header[0] != 0) else {
            return Ok(received.iter().map(|header| [header[1], header[2]]).collect());
        };
        let mut message = vec![0; received[first][1] as usize];
        let bounds: Vec<_> = (0..=size).map(|peer| if peer > first { message.len() } else { 0 }).collect();
        self.transfer(&|_| if rank == first { text } else { &[] }, &mut message, &bounds)?;
        let message = String::from_utf8_lossy(&message);
        // What all ranks find is no fault of the first.
        let is_common = received.iter().all(|header| *header == received[first]);
        Err(self
            .settle((received[first][0], if is_common { message.into() } else { format!("rank {first}: {message}") })))
    }

    /// Moves data that headers have announced. What rank k sends goes to `bounds[k]..bounds[k + 1]`.
    pub fn transfer<'b>(&self, sent: &dyn Fn(usize) -> &'b [u8], received: &mut [u8], bounds: &[usize]) -> Result {
        let (rank, size, batch) = (self.transport.rank(), self.transport.size(), self.transport.batch());
        received[bounds[rank]..bounds[rank + 1]].copy_from_slice(sent(rank));
        for step in 1..size {
            let (to, from) = ((rank + step) % size, (rank + size - step) % size);
            self.count(sent(to).len(), 0);
            let (mut pieces, mut places) =
                (sent(to).chunks(batch), received[bounds[from]..bounds[from + 1]].chunks_mut(batch));
            for _ in 0..pieces.len().max(places.len()) {
                self.transport
                    .send_receive(to, pieces.next().unwrap_or_default(), from, places.next().unwrap_or_default())
                    .map_err(|error| self.settle(describe(Ok(error))))?;
            }
        }
        Ok(())
    }

    /// Ends a call: every rank succeeds, or every rank fails as the first of those that failed did.
    pub fn conclude<T>(&self, outcome: std::thread::Result<Result<T>>) -> Result<T> {
        let outcome = match outcome {
            Ok(result) => result.map_err(|error| describe(Ok(error))),
            Err(payload) => Err(describe(Err(payload))),
        };
        if self.failure.borrow().is_none() {
            // Its error is the failure that is taken below.
            let _ = self.headers(outcome.as_ref().err(), &|_| [0, 0]);
        }
        self.failure.take().map_or(outcome, Err).map_err(|(code, message)| match KINDS.get(code as usize - 1) {
            Some(&kind) => Error::new(kind, format_args!("{message}")),
            None => panic::resume_unwind(Box::new(message)),
        })
    }
}
