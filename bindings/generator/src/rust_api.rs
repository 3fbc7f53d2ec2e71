//! What the library's Rust source promises: its public items, and the names in its tables.

use crate::read;
use anyhow::{Result, ensure};
use quote::ToTokens;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use syn::{Attribute, Expr, Fields, FnArg, ImplItem, Item, Lit, UseTree, Visibility};

/// Each table's constant, and what its rows are. A row's first field is its name.
const TABLES: &[(&str, &str)] =
    &[("OPTIONS", "option"), ("STATISTICS", "statistic"), ("LAWS", "law")];

pub fn describe() -> Result<BTreeSet<String>> {
    let mut exported = BTreeSet::new();
    for item in syn::parse_file(&read("src/lib.rs")?)?.items {
        if let Item::Use(item) = item
            && is_public(&item.vis)
            && !item.attrs.iter().any(|attribute| text(attribute) == "#[doc(hidden)]")
        {
            add_names(&item.tree, &mut exported);
        }
    }
    let mut lines: BTreeSet<String> = exported.iter().map(|name| format!("rust {name}")).collect();
    for item in items_under(Path::new("src"))? {
        if let Some((owner, members)) = members(&item)
            && exported.contains(&owner)
        {
            lines.extend(members.iter().map(|member| format!("rust {owner}: {member}")));
        }
        if let Item::Const(table) = &item
            && let Some((_, what)) = TABLES.iter().find(|(name, _)| table.ident == name)
        {
            lines.extend(row_names(&table.expr).iter().map(|name| format!("{what} {name}")));
        }
    }
    for (name, what) in TABLES {
        ensure!(lines.iter().any(|line| line.starts_with(what)), "src/ has no table {name}");
    }
    Ok(lines)
}

fn items_under(folder: &Path) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            items.extend(items_under(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            items.extend(syn::parse_file(&read(&path)?)?.items);
        }
    }
    Ok(items)
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

fn add_names(tree: &UseTree, names: &mut BTreeSet<String>) {
    match tree {
        UseTree::Path(path) => add_names(&path.tree, names),
        UseTree::Group(group) => group.items.iter().for_each(|tree| add_names(tree, names)),
        UseTree::Name(name) => names.extend([name.ident.to_string()]),
        UseTree::Rename(name) => names.extend([name.rename.to_string()]),
        UseTree::Glob(_) => panic!("src/lib.rs must name what it exports"),
    }
}

/// Tokens without the spaces that are not between two words.
fn text(tokens: &impl ToTokens) -> String {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    tokens.to_token_stream().to_string().split(' ').fold(String::new(), |text, token| {
        let apart = text.ends_with(is_word) && token.starts_with(is_word);
        text + if apart { " " } else { "" } + token
    })
}

/// A type's name, and the public members that this item gives it.
fn members(item: &Item) -> Option<(String, Vec<String>)> {
    let derived = |attributes: &[Attribute]| {
        let lists = attributes.iter().filter_map(|it| it.meta.require_list().ok());
        let lists = lists.filter(|list| list.path.is_ident("derive"));
        let traits = lists.map(|list| text(&list.tokens)).collect::<Vec<_>>().join(",");
        traits.split_terminator(',').map(|name| format!("impl {name}")).collect::<Vec<_>>()
    };
    match item {
        Item::Enum(it) if is_public(&it.vis) => {
            let variants = it.variants.iter().map(|it| text(&it.ident) + &text(&it.fields));
            Some((text(&it.ident), variants.chain(derived(&it.attrs)).collect()))
        }
        Item::Struct(it) if is_public(&it.vis) => {
            Some((text(&it.ident), [fields(&it.fields), derived(&it.attrs)].concat()))
        }
        Item::Impl(it) => {
            let members = match &it.trait_ {
                Some((_, name, _)) => vec![format!("impl {}", text(&name.segments.last()?))],
                None => it.items.iter().filter_map(associated).collect(),
            };
            Some((text(&it.self_ty).split('<').next()?.to_owned(), members))
        }
        _ => None,
    }
}

fn fields(fields: &Fields) -> Vec<String> {
    let public = fields.iter().filter(|field| is_public(&field.vis));
    public.map(|field| format!("{}: {}", text(&field.ident), text(&field.ty))).collect()
}

fn associated(item: &ImplItem) -> Option<String> {
    match item {
        ImplItem::Const(it) if is_public(&it.vis) => {
            Some(format!("const {}: {}", it.ident, text(&it.ty)))
        }
        ImplItem::Fn(it) if is_public(&it.vis) => {
            // Rust callers cannot see the names of arguments.
            let types = it.sig.inputs.iter().map(|input| match input {
                FnArg::Receiver(receiver) => text(receiver),
                FnArg::Typed(typed) => text(&typed.ty),
            });
            let types = types.collect::<Vec<_>>().join(", ");
            Some(format!("fn {}({types}){}", it.sig.ident, text(&it.sig.output)))
        }
        _ => None,
    }
}

fn row_names(expression: &Expr) -> Vec<String> {
    match expression {
        Expr::Reference(it) => row_names(&it.expr),
        Expr::Array(it) => it.elems.iter().flat_map(row_names).collect(),
        Expr::Tuple(it) => it.elems.iter().take(1).flat_map(row_names).collect(),
        Expr::Struct(it) => it.fields.iter().take(1).flat_map(|it| row_names(&it.expr)).collect(),
        Expr::Lit(syn::ExprLit { lit: Lit::Str(name), .. }) => vec![name.value()],
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_callers_can_see_is_listed() {
        let item = syn::parse_quote! {
            impl Solver {
                pub fn solve(&mut self, factor: f64) -> Result<()> {}
                pub(crate) fn reset(&mut self) {}
            }
        };
        let solve = "fn solve(&mut self, f64)->Result<()>".to_owned();
        assert_eq!(members(&item), Some(("Solver".to_owned(), vec![solve])));
    }
}
