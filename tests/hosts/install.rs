//! Sinew as others get it: from a git URL, as a binary archive and as a crate. Everything is built
//! outside the checkout.

use crate::host::{check_exports, checkout, first_listing, library_folder, run};
use std::env::consts::ARCH;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// Sinew is compiled three times here, so it is left unoptimised. The dependencies keep their
/// profile, so that those compiled for this test serve again.
const CARGO_CONFIG: &str = "[profile.release.package.sinew]\nopt-level = 0\n";

const VERSION: &str = env!("CARGO_PKG_VERSION");

struct Workshop {
    root: TempDir,
    url: String,
}

impl Workshop {
    fn new() -> Self {
        let root = TempDir::new().unwrap();
        fs::create_dir(root.path().join(".cargo")).unwrap();
        fs::write(root.path().join(".cargo/config.toml"), CARGO_CONFIG).unwrap();
        copy_dependencies(&root.path().join("target"));
        Self { root, url: publish() }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    /// A command to run in a folder of the workshop, which is made if need be.
    fn command(&self, folder: &str, program: &str) -> Command {
        fs::create_dir_all(self.path(folder)).unwrap();
        let mut command = Command::new(program);
        command.current_dir(self.path(folder)).env("CARGO_TARGET_DIR", self.path("target"));
        // Variables given to `make test` must not steer these builds.
        for name in ["MAKEFLAGS", "DESTDIR", "LIBDIR", "MPI", "PREFIX"] {
            command.env_remove(name);
        }
        command
    }

    /// Builds and runs the manual's hosts in three languages, by both build systems, both ways.
    fn use_prefix(&self, prefix: &str, libdir: &str) {
        let (hosts, lib) = (format!("{prefix}-hosts"), self.path(prefix).join(libdir));
        check_exports(&lib.join("libsinew.so"));
        run(self.command(".", "cp").arg("-R").arg(checkout("tests/install")).arg(&hosts));
        for (language, file) in [("c", "host.c"), ("cpp", "host.cpp"), ("fortran", "host.f90")] {
            let listing = first_listing(&format!("docs/{language}.md"), language);
            fs::write(self.path(&hosts).join(file), listing).unwrap();
        }

        let (by_make, by_cmake) = (format!("{hosts}/pkg-config"), format!("{hosts}/cmake"));
        let mut make = self.command(&by_make, "make");
        run(make.args(["-f", "../Makefile"]).env("PKG_CONFIG_PATH", lib.join("pkgconfig")));
        let search = format!("-DCMAKE_PREFIX_PATH={}", self.path(prefix).display());
        run(self.command(&by_cmake, "cmake").args(["..", &search]));
        run(self.command(&by_cmake, "cmake").args(["--build", "."]));

        for folder in [by_make, by_cmake] {
            for (language, link) in
                ["c", "cpp", "fortran"].into_iter().flat_map(|it| [(it, "shared"), (it, "static")])
            {
                let host = format!("./{language}_{link}");
                run(&mut self.command(&folder, &host));
                let needs = run(self.command(&folder, "readelf").args(["--dynamic", &host]));
                assert_eq!(needs.contains("[libsinew.so.0]"), link == "shared", "{host}: {needs}");
            }
        }
    }

    fn install_from_git(&self) {
        run(self.command(".", "git").args(["clone", "--quiet", &self.url, "clone"]));
        let stage = format!("DESTDIR={}", self.path("stage").display());
        build(self.command("clone", "make").args(["install", "PREFIX=/opt/x", &stage]));
        fs::rename(self.path("stage/opt/x"), self.path("installed")).unwrap();
        self.use_prefix("installed", "lib");
        let needs =
            run(self.command("installed/lib", "readelf").args(["--dynamic", "libsinew.so"]));
        assert!(!needs.contains("libmpi"), "{needs}");
        run(Command::new(self.link("installed", "cc", "tests/c/one_rank.c")).arg("has no MPI"));
    }

    /// Builds a C host of the checkout with the flags that pkg-config gives for a prefix.
    fn link(&self, prefix: &str, compiler: &str, source: &str) -> PathBuf {
        let (lib, host) = (self.path(prefix).join("lib"), self.path(&format!("{prefix}-host")));
        let mut query = Command::new("pkg-config");
        query.args(["--cflags", "--libs", "sinew"]).env("PKG_CONFIG_PATH", lib.join("pkgconfig"));
        let mut compile = Command::new(compiler);
        compile.arg(checkout(source)).args(run(&mut query).split_whitespace()).arg("-lm");
        run(compile.arg(format!("-Wl,-rpath,{}", lib.display())).arg("-o").arg(&host));
        host
    }

    fn use_archive(&self) {
        // CMake looks in this folder on Debian and its kin, and pkg-config wherever it is told to.
        let triple = run(Command::new("cc").arg("-print-multiarch"));
        let libdir = format!("lib/{}", triple.trim()).trim_end_matches('/').to_owned();
        run(self.command("clone", "make").args(["dist", &format!("LIBDIR={libdir}")]));
        self.unpack(&format!("clone/build/sinew-{VERSION}-{ARCH}-linux.tar.gz"), "unpacked");
        self.use_prefix("unpacked", &libdir);
    }

    /// Cargo's own verification would compile every dependency again, in the `dev` profile. So the
    /// crate is installed instead, with MPI if these tests have it.
    fn package(&self) {
        run(self.command("clone", "cargo").args(["package", "--locked", "--no-verify"]));
        self.unpack(&format!("target/package/sinew-{VERSION}.crate"), "crate");
        // Unpacked files are dated in the past, and would pass for those that have been built.
        run(self.command("crate", "touch").arg("src/lib.rs"));
        let prefix = format!("PREFIX={}", self.path("parallel").display());
        let mpi = format!("MPI={}", u8::from(cfg!(feature = "mpi")));
        build(self.command("crate", "make").args(["install", &mpi, &prefix]));
        check_exports(&self.path("parallel/lib/libsinew.so"));
        #[cfg(feature = "mpi")]
        run(crate::host::mpirun(2, &self.link("parallel", "mpicc", "tests/mpi/files.c"))
            .arg(checkout("tests/c/square.msh")));
    }

    fn unpack(&self, archive: &str, folder: &str) {
        run(self
            .command(folder, "tar")
            .args(["--strip-components=1", "-xzf"])
            .arg(self.path(archive)));
    }

    fn depend_from_rust(&self) {
        // With another profile than ours, faer would be compiled again.
        let ours = fs::read_to_string(checkout("Cargo.toml")).unwrap();
        let profile = ours[ours.find("[profile.release").unwrap()..].split("\n\n").next().unwrap();
        let manifest = format!(
            "[package]\nname = 'host'\nedition = '2024'\n[dependencies]\nsinew.git = '{}'\n{profile}",
            self.url
        );
        fs::create_dir_all(self.path("rust/src")).unwrap();
        fs::write(self.path("rust/Cargo.toml"), manifest).unwrap();
        fs::copy(checkout("Cargo.lock"), self.path("rust/Cargo.lock")).unwrap();
        fs::copy(checkout("tests/install/host.rs"), self.path("rust/src/main.rs")).unwrap();
        build(self.command("rust", "cargo").args(["run", "--release"]));
    }
}

/// Runs a build, and shows what it had to compile: more than Sinew costs minutes.
fn build(command: &mut Command) {
    let printed = run(command);
    printed.lines().filter(|line| line.contains("Compiling")).for_each(|line| println!("{line}"));
}

/// Copies this test's compiled dependencies into a new target folder. Sharing the folder itself
/// would overwrite the library that the other tests are using.
fn copy_dependencies(target: &Path) {
    let (ours, theirs) = (library_folder().join(".."), target.join("release"));
    fs::create_dir_all(theirs.join("deps")).unwrap();
    let mut copy = Command::new("cp");
    run(copy.arg("-a").args([".fingerprint", "build"].map(|name| ours.join(name))).arg(&theirs));
    let files = fs::read_dir(library_folder()).unwrap().map(|entry| entry.unwrap().path());
    let libraries = files.filter(|file| {
        let name = file.file_name().unwrap().to_string_lossy();
        name.starts_with("lib") && !name.starts_with("libsinew")
    });
    run(Command::new("cp").arg("-a").args(libraries).arg(theirs.join("deps")));
}

/// Commits the working tree to a new repository, and returns its URL. The URL is the same each
/// time, since Cargo caches a copy for each one that it meets.
fn publish() -> String {
    let repository = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sinew.git");
    if repository.exists() {
        fs::remove_dir_all(&repository).unwrap();
    }
    let git = |arguments: &[&str]| {
        let mut git = Command::new("git");
        git.env("GIT_DIR", &repository).env("GIT_WORK_TREE", checkout(""));
        git.env_remove("GIT_INDEX_FILE").env("GIT_CONFIG_GLOBAL", "/dev/null");
        run(git.args(["-c", "user.name=test", "-c", "user.email="]).args(arguments));
    };
    git(&["init", "--quiet"]);
    git(&["add", "--all"]);
    git(&["commit", "--quiet", "--message", "Snapshot"]);
    format!("file://{}", repository.display())
}

/// One test, since its parts share a clone and a target folder.
#[test]
fn from_git_from_the_archive_and_as_a_crate() {
    let workshop = Workshop::new();
    workshop.install_from_git();
    workshop.use_archive();
    workshop.package();
    workshop.depend_from_rust();
}
