//! The command's surroundings: signals, the progress bar, and standard input and output.

use crate::Outcome;
use indicatif::{ProgressBar, ProgressStyle};
use phchunk::{Input, Options, OutputFile};
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// While a draft of an output file exists, a signal is only noted, so that the draft gets removed.
static HAS_DRAFT: AtomicBool = AtomicBool::new(false);
static SIGNAL: AtomicI32 = AtomicI32::new(0);

extern "C" fn on_signal(signal: libc::c_int) {
    if SIGNAL.swap(signal, SeqCst) != 0 || !HAS_DRAFT.load(SeqCst) {
        end_if_interrupted();
    }
}

/// Dies of the signal that was noted, so that the shell sees an interrupted command.
pub fn end_if_interrupted() {
    let signal = SIGNAL.load(SeqCst);
    if signal != 0 {
        // SAFETY: both calls are allowed anywhere, in a signal handler too.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
}

pub fn set_up_signals() {
    // SAFETY: the handler touches only atomics and makes only calls that are safe in one.
    unsafe {
        let catch = |signal| {
            if libc::signal(signal, on_signal as *const () as libc::sighandler_t) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        };
        catch(libc::SIGINT);
        catch(libc::SIGTERM);
        #[cfg(unix)]
        {
            catch(libc::SIGHUP);
            // A closed pipe ends the command quietly; a file past its size limit is an error like a full disk.
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        }
    }
}

pub fn check_signal() -> Outcome {
    if SIGNAL.load(SeqCst) == 0 { Ok(()) } else { Err("interrupted".into()) }
}

/// Prints on standard error, which may be closed.
pub fn say(text: std::fmt::Arguments<'_>) {
    let _ = io::stderr().write_fmt(text);
}

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn open(path: &Path) -> phchunk::Result<Input<'static>> {
    if is_standard(path) { Ok(Input::from_reader("standard input", io::stdin())) } else { Input::open(path) }
}

/// Names the input in an error that came after reading it.
pub fn about(path: &Path) -> impl Fn(phchunk::Error) -> String {
    move |error| {
        if is_standard(path) { format!("standard input: {error}") } else { format!("{}: {error}", path.display()) }
    }
}

/// One run of the command. Its output files appear together when it commits, or not at all.
pub struct Session {
    pub options: Options,
    bar: ProgressBar,
    drafts: Vec<OutputFile>,
}

impl Session {
    /// Tries the `outputs` first, so that no long computation ends at a file that cannot be written.
    pub fn new<'a>(input: &Path, outputs: impl IntoIterator<Item = &'a PathBuf>) -> Outcome<Self> {
        for path in outputs
            .into_iter()
            .filter(|path| !is_standard(path) && path.metadata().map_or(true, |it| it.is_file() || it.is_dir()))
        {
            if path.canonicalize().is_ok_and(|path| input.canonicalize().is_ok_and(|input| input == path)) {
                return Err(format!("{} is the input, and would be overwritten", path.display()).into());
            }
            OutputFile::create(path)?;
        }
        let bar = if io::stderr().is_terminal() { ProgressBar::new(1000) } else { ProgressBar::hidden() };
        bar.set_style(
            ProgressStyle::with_template("{msg:>15} [{bar:40}] {percent:>3}%  {elapsed}")?.progress_chars("=> "),
        );
        let (mut options, shown, began) = (Options::new(), bar.clone(), Instant::now());
        options.set_progress(move |progress| {
            if began.elapsed() > Duration::from_millis(300) && !shown.is_finished() {
                shown.set_message(progress.phase());
                shown.set_position((1000.0 * progress.fraction()) as u64);
            }
            if SIGNAL.load(SeqCst) == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        Ok(Self { options, bar, drafts: Vec::new() })
    }

    pub fn say(&self, text: std::fmt::Arguments<'_>) {
        self.bar.suspend(|| say(text));
    }

    /// Runs `write` on a draft of the file, or on standard output.
    pub fn write(&mut self, path: Option<&Path>, write: impl FnOnce(&mut dyn Write, &Options) -> Outcome) -> Outcome {
        let Some(path) = path.filter(|path| !is_standard(path)) else {
            // A closed pipe ends the command at once, and must find no draft to leave behind.
            self.commit()?;
            self.bar.finish_and_clear();
            return write(&mut io::stdout().lock(), &self.options)
                .map_err(|error| format!("standard output: {error}").into());
        };
        HAS_DRAFT.store(true, SeqCst);
        let mut draft = OutputFile::create(path)?;
        write(&mut draft, &self.options)?;
        self.drafts.push(draft);
        Ok(())
    }

    pub fn commit(&mut self) -> Outcome {
        check_signal()?;
        self.drafts.drain(..).try_for_each(OutputFile::commit)?;
        HAS_DRAFT.store(false, SeqCst);
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
