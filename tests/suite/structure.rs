//! The shape of the source tree: its layers, its imports, its messages, and the packages in it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. docs/architecture.md has the same list.
const LAYERS: [&str; 12] =
    ["error", "sync", "math", "frame", "option", "map", "sample", "backend", "engine", "io", "catalog", "job"];

/// The path of a module or an item, below the crate's root.
type Name = Vec<String>;

/// The library's modules, each with its code, without comments and tests.
struct Tree(BTreeMap<Name, String>);

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

impl Tree {
    fn read() -> Self {
        let mut tree = Self(BTreeMap::new());
        tree.add(Name::new(), &root().join("src/lib.rs"));
        assert!(tree.0.len() > 100, "only {} modules were found", tree.0.len());
        tree
    }

    fn add(&mut self, module: Name, file: &Path) {
        let code = product_code(&fs::read_to_string(file).unwrap());
        let declared =
            code.lines().filter_map(|line| line.strip_suffix(';')?.rsplit_once("mod ")).map(|(_, name)| name);
        for child in declared {
            let folder = root().join("src").join(PathBuf::from_iter(&module));
            let single = folder.join(format!("{child}.rs"));
            let file = if single.exists() { single } else { folder.join(child).join("mod.rs") };
            self.add([&module[..], &[child.to_owned()]].concat(), &file);
        }
        self.0.insert(module, code);
    }

    /// The paths that a module's `use` statements name, from the crate's root, each with the name that it binds.
    fn imports(&self, module: &Name) -> Vec<(String, Name)> {
        let code = &self.0[module];
        let starts = code.match_indices("use ").filter(|(at, _)| *at == 0 || code[..*at].ends_with([' ', '\n']));
        let statements = starts.filter_map(|(at, _)| code[at + 4..].split_once(';')).map(|(tree, _)| tree);
        let bind = |path: String| {
            let (path, alias) = path.split_once(" as ").unwrap_or((&path, path.rsplit("::").next()?));
            Some((alias.to_owned(), self.absolute(module, path)?))
        };
        statements.flat_map(expand).filter_map(bind).collect()
    }

    /// The paths that a module's code spells out in place.
    fn mentions(&self, module: &Name) -> Vec<Name> {
        let words = self.0[module].split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter));
        let paths = words.filter(|word| word.starts_with("crate::") || word.starts_with("super::"));
        paths.filter(|path| !path.ends_with(':')).filter_map(|path| self.absolute(module, path)).collect()
    }

    /// `None` for a path into another crate.
    fn absolute(&self, module: &Name, path: &str) -> Option<Name> {
        let mut name = module.clone();
        for (index, segment) in path.split("::").enumerate() {
            match segment {
                "crate" | "$crate" => name.clear(),
                "super" => drop(name.pop()),
                "self" => {}
                _ => name.push(segment.to_owned()),
            }
            if index == 0 && !self.0.contains_key(&name) {
                return None;
            }
        }
        Some(name)
    }

    /// The module that defines an item, found through any modules that only pass it on.
    fn home(&self, item: &[String]) -> Name {
        let depth = (0..=item.len()).rfind(|&depth| self.0.contains_key(&item[..depth])).unwrap();
        let module = item[..depth].to_vec();
        let Some(wanted) = item.get(depth) else { return module };
        let imports = self.imports(&module);
        match imports.iter().find(|(bound, path)| bound == wanted && path[..] != item[..=depth]) {
            Some((_, path)) => self.home(path),
            // The root passes on all of the engine with `*`.
            None if module.is_empty() => vec!["engine".to_owned()],
            None => module,
        }
    }

    /// Each module, with each other module that it uses.
    fn edges(&self) -> BTreeSet<(Name, Name)> {
        let used = |module: &Name| {
            let items = self.imports(module).into_iter().map(|(_, path)| path).chain(self.mentions(module));
            Vec::from_iter(items.map(|item| (module.clone(), self.home(&item))))
        };
        self.0.keys().filter(|module| !module.is_empty()).flat_map(used).collect()
    }
}

/// The lines that are neither comments nor compiled only for tests. It relies on rustfmt's indentation.
fn product_code(text: &str) -> String {
    let mut lines = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let mut code = String::new();
    while let Some(line) = lines.next() {
        if let Some(indent) = line.strip_suffix("#[cfg(test)]") {
            let is_outermost = |line: &str| line.strip_prefix(indent).is_some_and(|rest| !rest.starts_with(' '));
            lines.find(|line| is_outermost(line) && line.ends_with([';', '}', ',']));
        } else {
            code += &format!("{line}\n");
        }
    }
    code
}

/// The paths in a tree such as `a::{b, c::{d, e}}`.
fn expand(tree: &str) -> Vec<String> {
    let mut paths = Vec::new();
    let mut prefixes = vec![String::new()];
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let path = format!("{}{}", prefixes.last().unwrap(), piece.trim_end_matches(['{', '}', ',']).trim());
        if piece.ends_with('{') {
            prefixes.push(path);
            continue;
        }
        if path != *prefixes.last().unwrap() {
            paths.push(path.trim_end_matches("::self").to_owned());
        }
        if piece.ends_with('}') && prefixes.len() > 1 {
            prefixes.pop();
        }
    }
    paths
}

#[test]
fn imports_are_traced_to_the_files_that_define_them() {
    let edges = Tree::read().edges();
    let name = |path: &str| Vec::from_iter(path.split("::").map(str::to_owned));
    // Through the root, through a folder's mod.rs, and from a sibling.
    for used in ["frame::size", "map::output_size", "map::plane::fit"] {
        assert!(edges.contains(&(name("map::plane::rotate"), name(used))), "{used}");
    }
}

#[test]
fn no_layer_uses_one_above_it() {
    let height = |module: &Name| {
        LAYERS.iter().position(|layer| *layer == module[0]).unwrap_or_else(|| panic!("{} is in no layer", module[0]))
    };
    let upward = Tree::read().edges().into_iter().filter(|(user, used)| height(user) < height(used));
    let upward = Vec::from_iter(upward.map(|(user, used)| format!("{} uses {}", user.join("::"), used.join("::"))));
    assert!(upward.is_empty(), "{upward:#?}");
}

/// A folder counts as one of the modules beside it. What its own mod.rs defines is open to all that is in it.
#[test]
fn no_modules_of_one_folder_use_each_other_in_a_circle() {
    let mut siblings = BTreeSet::new();
    for (user, used) in Tree::read().edges() {
        let shared = user.iter().zip(&used).take_while(|(a, b)| a == b).count();
        if shared < user.len().min(used.len()) {
            siblings.insert((user[..=shared].join("::"), used[..=shared].join("::")));
        }
    }
    // Taking off, again and again, what uses nothing or is used by nothing leaves only circles.
    loop {
        let (users, used): (BTreeSet<_>, BTreeSet<_>) = siblings.iter().cloned().unzip();
        let before = siblings.len();
        siblings.retain(|(user, target)| used.contains(user) && users.contains(target));
        if siblings.len() == before {
            break;
        }
    }
    let circles = Vec::from_iter(siblings.iter().map(|(user, used)| format!("{user} uses {used}")));
    assert!(circles.is_empty(), "{circles:#?}");
}

/// Messages put options in backticks, and the command writes those as flags.
#[test]
fn the_library_names_no_flag_of_the_command() {
    let options = rewarp::catalog::maps().iter().flat_map(|map| map.options()).chain(rewarp::job::JobOptions::all());
    let flags = BTreeSet::from_iter(options.map(|option| format!("--{}", option.name)));
    // The examples of --help are command lines, and one hint is about docker's flags.
    let is_command_line = |line: &str| line.contains(" -o ") || line.contains("docker run");
    let mut found = Vec::new();
    for (module, code) in Tree::read().0 {
        for line in code.lines().filter(|line| !is_command_line(line)) {
            let mut words = line.split(|letter: char| !letter.is_alphanumeric() && letter != '-');
            if words.any(|word| flags.contains(word)) {
                found.push(format!("{}: {}", module.join("::"), line.trim()));
            }
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}

/// `cargo install --git URL` looks at every manifest in the repository, and stops if two packages have binaries.
#[test]
fn only_the_main_package_has_a_binary() {
    let folders = fs::read_dir(root()).unwrap().map(|entry| entry.unwrap().path());
    let packages = Vec::from_iter(folders.filter(|folder| folder.join("Cargo.toml").exists()));
    for package in packages {
        let manifest = fs::read_to_string(package.join("Cargo.toml")).unwrap();
        let has_implied = ["src/main.rs", "src/bin"].iter().any(|path| package.join(path).exists());
        assert!(!manifest.contains("[[bin]]") && !has_implied, "{} has a binary", package.display());
    }
}
