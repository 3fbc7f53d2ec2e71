//! The C API as cbindgen reads it: the header's text, and its items in a plain form.

use anyhow::{Context, Result, bail, ensure};
use cbindgen::ir::{self, IntKind, ItemContainer, Literal, PrimitiveType};
use std::fmt;
use std::path::Path;

#[derive(Clone, PartialEq)]
pub enum Type {
    Void,
    Char,
    Int32,
    Int64,
    Double,
    /// A handle, an alias or a callback.
    Named(String),
    Pointer {
        to: Box<Type>,
        constant: bool,
    },
}

pub struct Signature {
    pub arguments: Vec<(String, Type)>,
    pub result: Type,
}

pub enum Kind {
    Constant(Type, i64),
    Handle,
    Alias(Type),
    Callback(Signature),
    Function(Signature),
}

pub struct Item {
    pub name: String,
    pub doc: Vec<String>,
    pub kind: Kind,
}

pub struct Api {
    pub header: String,
    /// In the header's order.
    pub items: Vec<Item>,
}

impl Api {
    /// Reads a Rust file and its modules.
    pub fn parse(source: &Path) -> Result<Self> {
        let config = concat!(env!("CARGO_MANIFEST_DIR"), "/cbindgen.toml");
        let config = cbindgen::Config::from_file(config).map_err(anyhow::Error::msg)?;
        let bindings = cbindgen::Builder::new().with_config(config).with_src(source).generate()?;
        let mut header = Vec::new();
        bindings.write(&mut header);

        let mut items = Vec::new();
        for it in &bindings.constants {
            let kind = Type::new(&it.ty).and_then(|ty| Ok(Kind::Constant(ty, integer(&it.value)?)));
            items.push(Item::new(&it.export_name, &it.documentation, kind)?);
        }
        for item in &bindings.items {
            items.push(match item {
                ItemContainer::OpaqueItem(it) => {
                    Item::new(&it.export_name, &it.documentation, Ok(Kind::Handle))?
                }
                ItemContainer::Typedef(it) => {
                    Item::new(&it.export_name, &it.documentation, typedef(&it.aliased))?
                }
                _ => bail!("{}: no struct or enum may cross the ABI", item.deref().export_name()),
            });
        }
        for it in &bindings.functions {
            let arguments = it.args.iter().map(|argument| (&argument.name, &argument.ty));
            let kind = Signature::new(arguments, &it.ret).map(Kind::Function);
            items.push(Item::new(it.path.name(), &it.documentation, kind)?);
        }
        Ok(Self { header: String::from_utf8(header)?, items })
    }

    pub fn find(&self, name: &str) -> Option<&Kind> {
        self.items.iter().find(|item| item.name == name).map(|item| &item.kind)
    }
}

impl Item {
    fn new(name: &str, doc: &ir::Documentation, kind: Result<Kind>) -> Result<Self> {
        let prefixed = ["sinew_", "SINEW_", "Sinew"].iter().any(|prefix| name.starts_with(prefix));
        ensure!(prefixed, "{name} lacks the library's prefix");
        ensure!(!doc.doc_comment.is_empty(), "{name} has no documentation");
        let doc = doc.doc_comment.iter().map(|line| line.trim().to_owned()).collect();
        Ok(Self { name: name.to_owned(), doc, kind: kind.with_context(|| format!("in {name}"))? })
    }
}

fn typedef(aliased: &ir::Type) -> Result<Kind> {
    match aliased {
        ir::Type::FuncPtr { ret, args, .. } => {
            Signature::new(args.iter().map(|(name, ty)| (name, ty)), ret).map(Kind::Callback)
        }
        other => Type::new(other).map(Kind::Alias),
    }
}

fn integer(literal: &Literal) -> Result<i64> {
    match literal {
        Literal::Expr(digits) => Ok(digits.parse()?),
        Literal::PostfixUnaryOp { op: "-", value } => Ok(-integer(value)?),
        _ => bail!("a constant must be a plain integer"),
    }
}

impl Signature {
    fn new<'a>(
        arguments: impl Iterator<Item = (&'a Option<String>, &'a ir::Type)>,
        result: &ir::Type,
    ) -> Result<Self> {
        let arguments = arguments.map(|(name, ty)| {
            Ok((name.clone().context("every argument needs a name")?, Type::new(ty)?))
        });
        Ok(Self { arguments: arguments.collect::<Result<_>>()?, result: Type::new(result)? })
    }
}

impl Type {
    fn new(ty: &ir::Type) -> Result<Self> {
        use PrimitiveType::{Char, Double, Integer, Void};
        Ok(match ty {
            ir::Type::Primitive(Void) => Self::Void,
            ir::Type::Primitive(Char) => Self::Char,
            ir::Type::Primitive(Double) => Self::Double,
            ir::Type::Primitive(Integer { signed: true, kind: IntKind::B32, .. }) => Self::Int32,
            ir::Type::Primitive(Integer { signed: true, kind: IntKind::B64, .. }) => Self::Int64,
            ir::Type::Path(path) => Self::Named(path.export_name().to_owned()),
            ir::Type::Ptr { ty, is_const, .. } => {
                Self::Pointer { to: Box::new(Self::new(ty)?), constant: *is_const }
            }
            _ => bail!("the C API's numbers are i32, i64 and f64, but this is {ty:?}"),
        })
    }
}

/// As C spells it.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Void => write!(out, "void"),
            Self::Char => write!(out, "char"),
            Self::Int32 => write!(out, "int32_t"),
            Self::Int64 => write!(out, "int64_t"),
            Self::Double => write!(out, "double"),
            Self::Named(name) => write!(out, "{name}"),
            Self::Pointer { to, constant: true } => write!(out, "const {to}*"),
            Self::Pointer { to, constant: false } => write!(out, "{to}*"),
        }
    }
}

/// As C declares it, on one line. Argument names count, since Fortran callers use them as keywords.
impl fmt::Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let list = |signature: &Signature| {
            let arguments = signature.arguments.iter().map(|(name, ty)| format!("{ty} {name}"));
            arguments.collect::<Vec<_>>().join(", ")
        };
        let name = &self.name;
        match &self.kind {
            Kind::Constant(_, value) => write!(out, "#define {name} {value}"),
            Kind::Handle => write!(out, "typedef struct {name} {name}"),
            Kind::Alias(ty) => write!(out, "typedef {ty} {name}"),
            Kind::Callback(it) => write!(out, "typedef {} (*{name})({})", it.result, list(it)),
            Kind::Function(it) => write!(out, "{} {name}({})", it.result, list(it)),
        }
    }
}
