//! Files that are written whole or not at all.
//!
//! A draft has no name until it is finished, so no way of ending the process leaves one behind. It
//! then takes the old file's name, or, where a new file could not be all that the old one is, gives
//! the old file its content.

use runtime::{Error, Result, error};
use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Component, Path, PathBuf, Prefix};

/// A file that takes the place of `path` only on [`OutputFile::commit`]. Dropped before that, it
/// leaves what was there. An existing file keeps its owner, permissions, access lists and hard links.
///
/// A device, a pipe, standard output and error, and a descriptor that is open for appending cannot
/// be replaced, and are written directly.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    path: PathBuf,
    ending: Ending,
}

/// What is left to do once all is written.
#[derive(Debug)]
enum Ending {
    Nothing,
    /// Give the draft the name of the file, which may exist.
    Rename(Option<File>),
    /// Copy the draft into this file.
    Overwrite(File),
}

fn failure(path: &Path, cause: io::Error) -> Error {
    error!(Io, "cannot write {}: {cause}", path.display())
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether Windows takes a name for a device or a pipe, as it does `NUL`. Those have no metadata to tell by.
fn is_device(path: &Path) -> bool {
    let is_one = |path: PathBuf| match path.components().next() {
        Some(Component::Prefix(start)) => matches!(start.kind(), Prefix::DeviceNS(_)),
        _ => false,
    };
    cfg!(windows) && std::path::absolute(path).is_ok_and(is_one)
}

/// A path, and each that its symbolic links lead to.
fn links(given: &Path) -> impl Iterator<Item = PathBuf> {
    std::iter::successors(Some(given.into()), |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?)))
        .take(40)
}

/// Whether two paths lead to one file, by whatever links or mounts.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|about| (about.dev(), about.ino()))
    };
    #[cfg(not(unix))]
    let identity = fs::canonicalize::<&Path>;
    identity(a).is_ok_and(|a| identity(b).is_ok_and(|b| a == b))
}

/// A number that tells the name of a draft from all others.
pub fn new_token() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

/// The name of a draft, in the directory of the file that it is for. A draft needs one to take that file's name, or to
/// be written by several processes. Dropping it removes the name.
pub struct NamedDraft(PathBuf);

impl NamedDraft {
    fn name(path: &Path, token: u64) -> PathBuf {
        links(path).last().unwrap_or_default().with_file_name(format!(".phchunk-{token:016x}.tmp"))
    }

    /// An empty draft for `path`, which is no more open to others than that file.
    pub fn create(path: &Path, token: u64) -> io::Result<(Self, File)> {
        let name = Self::name(path, token);
        let file = File::create_new(&name)?;
        if let Ok(old) = fs::metadata(path) {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(old.permissions());
        }
        Ok((Self(name), file))
    }

    /// Opens the draft that another process has created with this token.
    pub fn join(path: &Path, token: u64) -> io::Result<File> {
        OpenOptions::new().write(true).open(Self::name(path, token))
    }
}

impl Drop for NamedDraft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

impl OutputFile {
    /// Starts a draft for `path`, or for the file that it links to. It fails at once if that cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Self::open(path.as_ref()).map_err(|cause| failure(path.as_ref(), cause))
    }

    fn open(given: &Path) -> io::Result<Self> {
        let links: Vec<_> = links(given).collect();
        let descriptor = links.iter().find_map(|link| Descriptor::at(link));
        let path = if descriptor.is_some() { given } else { &links[links.len() - 1] };
        let output = |file, ending| Ok(Self { file, path: path.into(), ending });
        if let Some(stream) = descriptor.as_ref().and_then(Descriptor::standard_stream) {
            return output(stream?, Ending::Nothing);
        }
        let appends = descriptor.as_ref().is_some_and(Descriptor::appends);
        let has_name = path.to_string_lossy().chars().next_back().is_some_and(|last| !std::path::is_separator(last));
        // This also refuses a file that its owner has protected from writing.
        let old = match OpenOptions::new().write(true).append(appends).open(given) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound && has_name => {
                let draft = fs::metadata(directory_of(path)).and_then(|_| tempfile::tempfile_in(directory_of(path)));
                return output(draft?, Ending::Rename(None));
            }
            other => other?,
        };
        if appends || is_device(given) || !old.metadata()?.is_file() {
            return output(old, Ending::Nothing);
        }
        match tempfile::tempfile_in(directory_of(path)) {
            Ok(draft) if descriptor.is_none() && imitate(&old, &draft).is_ok() => {
                output(draft, Ending::Rename(Some(old)))
            }
            beside => output(beside.or_else(|_| scratch_file())?, Ending::Overwrite(old)),
        }
    }

    /// Puts the finished file in place.
    pub fn commit(mut self) -> Result {
        let (draft, path) = (&mut self.file, &self.path);
        match self.ending {
            Ending::Nothing => Ok(()),
            Ending::Overwrite(old) => overwrite(old, draft),
            // Only the attempt shows that a file is mounted on its name.
            Ending::Rename(old) => {
                rename(draft, path, old.as_ref()).or_else(|cause| overwrite(old.ok_or(cause)?, draft))
            }
        }
        .map_err(|cause| failure(path, cause))
    }

    /// Puts a draft that several processes have written in place, and not what was written here.
    #[doc(hidden)]
    pub fn commit_draft(mut self, named: &NamedDraft, draft: File) -> Result {
        // A network file system shows what others wrote only to a file that is opened afterwards.
        let mut draft = File::open(&named.0).unwrap_or(draft);
        self.ending = match self.ending {
            Ending::Nothing => {
                let copied = draft.rewind().and_then(|()| io::copy(&mut draft, &mut self.file));
                return copied.map(drop).map_err(|cause| failure(&self.path, cause));
            }
            Ending::Rename(Some(old)) if imitate(&old, &draft).is_err() => Ending::Overwrite(old),
            ending => ending,
        };
        Self { file: draft, ..self }.commit()
    }

    /// Writes the file at `path` with `write`.
    #[doc(hidden)]
    pub fn save(path: &Path, write: impl FnOnce(&mut Self) -> Result) -> Result {
        let mut file = Self::create(path)?;
        write(&mut file).and_then(|()| file.commit())
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|cause| io::Error::new(cause.kind(), failure(&self.path, cause)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// An open file of some process, as `/dev/fd` and `/proc` show it.
struct Descriptor {
    directory: PathBuf,
    number: u32,
}

impl Descriptor {
    fn at(path: &Path) -> Option<Self> {
        let number = path.file_name()?.to_str()?.parse().ok()?;
        let directory = directory_of(path).canonicalize().ok()?;
        let is_one = directory.ends_with("fd") && (directory.starts_with("/proc") || directory == Path::new("/dev/fd"));
        is_one.then_some(Self { directory, number })
    }

    /// Opening these again would lose their position, which the shell and other commands share.
    fn standard_stream(&self) -> Option<io::Result<File>> {
        #[cfg(unix)]
        if ["/dev/fd", "/proc/self/fd"].iter().any(|own| fs::canonicalize(own).is_ok_and(|own| own == self.directory)) {
            use std::os::fd::AsFd;
            return match self.number {
                1 => Some(io::stdout().as_fd().try_clone_to_owned().map(File::from)),
                2 => Some(io::stderr().as_fd().try_clone_to_owned().map(File::from)),
                _ => None,
            };
        }
        None
    }

    fn appends(&self) -> bool {
        let about = fs::read_to_string(self.directory.with_file_name("fdinfo").join(self.number.to_string()));
        let flags = about.ok().and_then(|about| {
            i32::from_str_radix(about.lines().find_map(|line| line.strip_prefix("flags:"))?.trim(), 8).ok()
        });
        flags.is_some_and(|flags| flags & libc::O_APPEND != 0)
    }
}

/// A draft for a file whose own directory takes none.
fn scratch_file() -> io::Result<File> {
    let file = tempfile::tempfile();
    #[cfg(target_os = "linux")]
    let file = file.or_else(|_| Ok(rustix::fs::memfd_create("draft", rustix::fs::MemfdFlags::CLOEXEC)?.into()));
    file
}

/// Makes `new` what `old` is but for its content, or fails.
fn imitate(old: &File, new: &File) -> io::Result<()> {
    let about = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if about.nlink() != 1 {
            return Err(io::ErrorKind::Unsupported.into());
        }
        fchown(new, Some(about.uid()), Some(about.gid()))?;
    }
    new.set_permissions(about.permissions())?;
    // They come last, since setting permissions rewrites an access list.
    #[cfg(target_os = "linux")]
    copy_attributes(old, new)?;
    Ok(())
}

/// Gives `new` the access lists and the user's extended attributes of `old`, and no others.
#[cfg(target_os = "linux")]
fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr};
    let (wanted, present) = (attributes(old)?, attributes(new)?);
    for name in present.keys().filter(|&name| !wanted.contains_key(name)) {
        fremovexattr(new, &name[..])?;
    }
    for (name, value) in wanted.iter().filter(|&(name, value)| present.get(name) != Some(value)) {
        fsetxattr(new, &name[..], value, XattrFlags::empty())?;
    }
    Ok(())
}

/// The extended attributes that pass to a file's successor, by name. Security labels come from the
/// directory, and the rest, such as Lustre's, are the file system's notes on where one file is stored.
#[cfg(target_os = "linux")]
fn attributes(file: &File) -> io::Result<std::collections::BTreeMap<Vec<u8>, Vec<u8>>> {
    // Linux returns no longer list of names, and no longer value.
    const LONGEST: usize = 1 << 16;
    let (mut names, mut value) = (vec![0u8; LONGEST], vec![0u8; LONGEST]);
    let len = match rustix::fs::flistxattr(file, &mut names[..]) {
        Err(rustix::io::Errno::NOTSUP) => 0,
        other => other?,
    };
    let names = names[..len].split(|&byte| byte == 0);
    let passing = names.filter(|name| name.starts_with(b"user.") || name.starts_with(b"system."));
    let entry = |name: &[u8]| {
        let len = rustix::fs::fgetxattr(file, name, &mut value[..])?;
        Ok((name.into(), value[..len].into()))
    };
    passing.map(entry).collect()
}

fn rename(draft: &mut File, path: &Path, old: Option<&File>) -> io::Result<()> {
    let token = new_token();
    // A full disk may show only when the data is flushed.
    draft.sync_data()?;
    let name = NamedDraft::name(path, token);
    if link(draft, &name) {
        let named = NamedDraft(name);
        return fs::rename(&named.0, path);
    }
    let (named, mut copy) = NamedDraft::create(path, token)?;
    old.map_or(Ok(()), |old| imitate(old, &copy))?;
    draft.rewind()?;
    io::copy(draft, &mut copy)?;
    copy.sync_data()?;
    drop(copy);
    fs::rename(&named.0, path)
}

/// Names a file that has no name, where the system can.
#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> bool {
    use rustix::fs::{AtFlags, CWD, linkat};
    let source = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    linkat(CWD, source, CWD, name, AtFlags::SYMLINK_FOLLOW).is_ok()
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> bool {
    false
}

/// What lies past the old end goes first, so that a full disk shows while the old content is whole.
fn overwrite(mut old: File, draft: &mut File) -> io::Result<()> {
    let (old_len, len) = (old.metadata()?.len(), draft.metadata()?.len());
    let mut copy = |old: &mut File, start: u64, end: u64| {
        old.seek(SeekFrom::Start(start))?;
        draft.seek(SeekFrom::Start(start))?;
        io::copy(&mut Read::by_ref(draft).take(end - start), old).and_then(|_| old.sync_data())
    };
    if len > old_len {
        copy(&mut old, old_len, len).inspect_err(|_| drop(old.set_len(old_len)))?;
    }
    copy(&mut old, 0, len.min(old_len))?;
    old.set_len(len)
}
