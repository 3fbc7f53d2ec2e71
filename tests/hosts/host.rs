//! Compiles a host against the library that Cargo built for these tests, and runs it.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;
use tempfile::TempDir;

const WARNINGS: &[&str] = &["-g", "-O1", "-Wall", "-Wextra", "-pedantic", "-Werror"];

pub const WIDE_INTEGERS: &str = "-fdefault-integer-8";

pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Cargo puts the library beside the test program.
pub fn library_folder() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

/// A command without its environment, which does not belong in a log.
fn words(command: &Command) -> Vec<&OsStr> {
    [command.get_program()].into_iter().chain(command.get_args()).collect()
}

/// Runs a command, whatever its status.
pub fn attempt(command: &mut Command) -> Output {
    // Cargo sets this, which would hide a host that cannot find its library.
    let output = command.env_remove("LD_LIBRARY_PATH").output();
    output
        .unwrap_or_else(|cause| panic!("cannot run {:?}: {cause}; try `make test`", words(command)))
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Runs a command that must succeed, and returns its standard output and then its standard error.
pub fn run(command: &mut Command) -> String {
    let output = attempt(command);
    let printed = text(&output.stdout) + &text(&output.stderr);
    assert!(
        output.status.success(),
        "{:?} ended with {}:\n{printed}",
        words(command),
        output.status
    );
    printed
}

/// The first block of a Markdown page that is fenced as `language`.
pub fn first_listing(page: &str, language: &str) -> String {
    listing(page, language, 0)
}

/// A later one, counted from 0.
pub fn listing(page: &str, language: &str, number: usize) -> String {
    let markdown = std::fs::read_to_string(checkout(page)).unwrap();
    let listing = markdown.split(&format!("```{language}\n")).nth(1 + number);
    let listing = listing.unwrap_or_else(|| panic!("{page} has no {language} block"));
    listing.split("```").next().unwrap().to_owned()
}

/// The names that a shared library exports, which must be those that the header declares.
pub fn check_exports(library: &Path) {
    let symbols = run(Command::new("nm").args(["--dynamic", "--defined-only"]).arg(library));
    let mut exported: Vec<_> = symbols.lines().filter_map(|line| line.rsplit(' ').next()).collect();
    let header = std::fs::read_to_string(checkout("include/sinew.h")).unwrap();
    let code = header.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let names = code.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
    let mut declared: Vec<_> = names.filter(|name| name.starts_with("sinew_")).collect();
    exported.sort();
    declared.sort();
    assert_eq!(exported, declared);
}

fn c_compiler(cpp: bool, standard: &str, wrapper: Option<&str>) -> Command {
    static TRIPLE: LazyLock<String> =
        LazyLock::new(|| run(Command::new("rustc").args(["--print", "host-tuple"])).trim().into());
    let mut build = cc::Build::new();
    build.target(&TRIPLE).host(&TRIPLE).opt_level(1).debug(true).cargo_metadata(false);
    wrapper.into_iter().for_each(|wrapper| _ = build.compiler(wrapper));
    let mut command = build.cpp(cpp).include(checkout("include")).get_compiler().to_command();
    command.args([standard, "-Wshadow", "-Wconversion"]);
    command.arg(concat!("-DEXPECTED_VERSION=\"", env!("CARGO_PKG_VERSION"), "\""));
    command
}

fn fortran_compiler(wrapper: Option<&str>) -> Command {
    let mut command = Command::new(wrapper.unwrap_or("gfortran"));
    command.args(["-std=f2008", "-fcheck=all", "-ffpe-trap=invalid,zero,overflow"]);
    command
}

fn modules() -> [PathBuf; 2] {
    ["sinew_c.f90", "sinew.f90"].map(|name| checkout("bindings/fortran").join(name))
}

/// The compiler, with the modules. They take longer to build than any host, so that is done once,
/// unless a flag changes the kinds.
fn fortran_compiler_with_modules(wrapper: Option<&str>, flags: &[&str]) -> Command {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fortran");
        std::fs::create_dir_all(&folder).unwrap();
        run(fortran_compiler(None).current_dir(&folder).args(WARNINGS).arg("-c").args(modules()));
        folder
    });
    let mut command = fortran_compiler(wrapper);
    if flags.contains(&WIDE_INTEGERS) {
        command.args(modules());
        return command;
    }
    command.arg("-I").arg(&*FOLDER).args(["sinew_c.o", "sinew.o"].map(|it| FOLDER.join(it)));
    command
}

/// Starts a program on some ranks of this machine, and ends it if it hangs.
#[cfg(feature = "mpi")]
pub fn mpirun(ranks: usize, program: &Path) -> Command {
    let mut command = Command::new("timeout");
    command.args(["600", "mpirun", "-n", &ranks.to_string()]).arg(program);
    // Open MPI 4 and 5 would refuse root, as in a container, and more ranks than cores.
    command.env("OMPI_ALLOW_RUN_AS_ROOT", "1").env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1");
    command.env("OMPI_MCA_rmaps_base_oversubscribe", "1");
    command.env("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe");
    command.current_dir(program.parent().unwrap());
    command
}

/// A program in a folder of its own, which is also where it runs.
pub struct Host {
    pub folder: TempDir,
}

impl Host {
    /// Compiles files of the checkout, in the language of the last, and by MPI's wrapper if that needs it.
    pub fn new(sources: &[&str], flags: &[&str]) -> Self {
        let sources: Vec<_> = sources.iter().map(|source| checkout(source)).collect();
        Self::compile(TempDir::new().unwrap(), &sources, flags)
    }

    /// Compiles the first listing of a Markdown page.
    pub fn from_page(page: &str, language: &str, extension: &str) -> Self {
        Self::from_text(&first_listing(page, language), extension)
    }

    pub fn from_text(text: &str, extension: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let source = folder.path().join("listing").with_extension(extension);
        std::fs::write(&source, text).unwrap();
        Self::compile(folder, &[source], &[])
    }

    fn compile(folder: TempDir, sources: &[PathBuf], flags: &[&str]) -> Self {
        let text = std::fs::read_to_string(sources.last().unwrap()).unwrap().to_lowercase();
        let wrapper = |name| text.contains("mpi_init").then_some(name);
        let mut command = match sources.last().unwrap().extension().unwrap().to_str().unwrap() {
            "c" => c_compiler(false, "-std=c99", wrapper("mpicc")),
            "cpp" => c_compiler(true, "-std=c++17", wrapper("mpicxx")),
            _ => fortran_compiler_with_modules(wrapper("mpifort"), flags),
        };
        let library = library_folder();
        command.current_dir(&folder).args(WARNINGS).args(flags).args(sources).args(["-o", "host"]);
        command.arg("-L").arg(&library).arg(format!("-Wl,-rpath,{}", library.display()));
        run(command.args(["-lsinew", "-lm", "-pthread"]));
        Self { folder }
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(self.folder.path().join("host"));
        command.current_dir(&self.folder);
        command
    }

    /// Runs a test that is silent when it passes, so that anything printed is the library's. Then
    /// runs it under Valgrind, which has neither floating-point traps nor AVX-512.
    pub fn passes_cleanly(&self, arguments: &[&Path]) {
        assert_eq!(run(self.command().args(arguments)), "");
        let mut valgrind = Command::new("valgrind");
        valgrind.args(["--quiet", "--error-exitcode=99", "--fair-sched=try", "--leak-check=full"]);
        valgrind.args(
            ["--show-leak-kinds", "--errors-for-leak-kinds"]
                .map(|option| format!("{option}=definite,indirect")),
        );
        assert_eq!(run(valgrind.current_dir(&self.folder).arg("./host").args(arguments)), "");
    }
}
