//! The module `sinew_c`: the header's items as Fortran 2008 declarations.

use crate::api::{Api, Item, Kind, Signature, Type};
use anyhow::{Context, Result, bail};

/// C does not say whether `double *` is one number or many. One that `len` follows is many, and
/// any other is known by its name.
const OUTPUT_ARRAYS: &[&str] = &[
    "cauchy",
    "cells",
    "columns",
    "directions",
    "energies",
    "force",
    "moment",
    "motion",
    "nominal",
    "row_starts",
    "stress",
    "stresses",
    "tangent",
    "tangents",
    "values",
];
const OUTPUT_SCALARS: &[&str] = &[
    "converged",
    "count",
    "dim",
    "energy",
    "pressure",
    "region",
    "residual",
    "stress_error",
    "tag",
    "tangent_error",
    "value",
    "volume",
    "width",
];

const WIDTH: usize = 100;

const PREAMBLE: &str = "\
! The C API of Sinew in Fortran 2008, under the names and the conventions of sinew.h.
! `make generate` writes this file from src/capi/. Edit that source, not this file.
!
! Handles are type(c_ptr), and callbacks are passed with c_funloc. End each string with
! c_null_char. Outputs are intent(inout), since a call that fails leaves them as they were.
module sinew_c
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_funptr, c_int32_t, c_int64_t, c_ptr
  implicit none
  private :: c_char, c_double, c_funptr, c_int32_t, c_int64_t, c_ptr
";

pub fn module(api: &Api) -> Result<String> {
    let (mut constants, mut callbacks, mut functions) = (Vec::new(), Vec::new(), Vec::new());
    for item in &api.items {
        let (name, context) = (&item.name, || format!("in {}", item.name));
        match &item.kind {
            Kind::Constant(ty, value) => {
                let declaration = format!("{}, parameter :: {name} = {value}", spell(api, ty)?);
                constants.push(format!("{}  {declaration}\n", comment(item, "  ")));
            }
            Kind::Callback(it) => callbacks.push(interface(api, item, it).with_context(context)?),
            Kind::Function(it) => functions.push(interface(api, item, it).with_context(context)?),
            Kind::Handle | Kind::Alias(_) => {}
        }
    }
    let (constants, callbacks, functions) =
        (constants.concat(), callbacks.join("\n"), functions.join("\n"));
    Ok(format!(
        "{PREAMBLE}\n{constants}\n  abstract interface\n{callbacks}  end interface\n\n  \
         interface\n{functions}  end interface\nend module sinew_c\n"
    ))
}

fn comment(item: &Item, indent: &str) -> String {
    item.doc.iter().map(|line| format!("{indent}!> {line}").trim_end().to_owned() + "\n").collect()
}

fn interface(api: &Api, item: &Item, signature: &Signature) -> Result<String> {
    let (name, arguments) = (&item.name, &signature.arguments);
    let unit = if signature.result == Type::Void { "subroutine" } else { "function" };
    let binding = match item.kind {
        Kind::Callback(_) => "bind(c)".to_owned(),
        _ => format!("bind(c,name=\"{name}\")"),
    };
    let names = arguments.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ");
    let mut text = comment(item, "    ") + &wrap(&format!("{unit} {name}({names}) {binding}"));
    text += "      import\n";
    for (index, (name, ty)) in arguments.iter().enumerate() {
        let has_length = arguments.get(index + 1).is_some_and(|(next, _)| next == "len");
        text += &format!("      {}\n", dummy(api, name, ty, has_length)?);
    }
    if signature.result != Type::Void {
        text += &format!("      {} :: {name}\n", spell(api, &signature.result)?);
    }
    Ok(text + &format!("    end {unit} {name}\n"))
}

/// A statement of an interface block, continued over as many lines as it needs.
fn wrap(statement: &str) -> String {
    let (mut text, mut line) = (String::new(), "   ".to_owned());
    for word in statement.split(' ') {
        if line.len() + word.len() + 3 > WIDTH {
            text += &format!("{line} &\n");
            line = " ".repeat(7);
        }
        line = format!("{line} {word}");
    }
    text + &line + "\n"
}

/// The Fortran type of a C value.
fn spell(api: &Api, ty: &Type) -> Result<&'static str> {
    Ok(match ty {
        Type::Char => "character(kind=c_char)",
        Type::Int32 => "integer(c_int32_t)",
        Type::Int64 => "integer(c_int64_t)",
        Type::Double => "real(c_double)",
        Type::Pointer { .. } => "type(c_ptr)",
        Type::Named(name) => match api.find(name) {
            Some(Kind::Alias(aliased)) => spell(api, aliased)?,
            Some(Kind::Callback(_)) => "type(c_funptr)",
            _ => bail!("{name} cannot be passed by value"),
        },
        Type::Void => bail!("void is not a value"),
    })
}

/// The declaration of a dummy argument.
fn dummy(api: &Api, name: &str, ty: &Type, has_length: bool) -> Result<String> {
    let is_opaque = |ty: &Type| match ty {
        Type::Named(name) => matches!(api.find(name), Some(Kind::Handle)),
        _ => *ty == Type::Void,
    };
    let (to, constant) = match ty {
        Type::Pointer { to, constant } if !is_opaque(to) => (&**to, *constant),
        _ => return Ok(format!("{}, value :: {name}", spell(api, ty)?)),
    };
    let shape = match to {
        _ if constant || has_length || OUTPUT_ARRAYS.contains(&name) => "(*)",
        Type::Char => "(*)",
        Type::Pointer { .. } => "",
        _ if OUTPUT_SCALARS.contains(&name) => "",
        _ => bail!("add `{name}` to OUTPUT_ARRAYS or OUTPUT_SCALARS in {}", file!()),
    };
    let intent = if constant { "in" } else { "inout" };
    Ok(format!("{}, intent({intent}) :: {name}{shape}", spell(api, to)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pointers_become_handles_arrays_strings_or_scalars() {
        let handle = Item { name: "SinewState".into(), doc: Vec::new(), kind: Kind::Handle };
        let api = Api { header: String::new(), items: vec![handle] };
        let to = |ty: Type| Type::Pointer { to: Box::new(ty), constant: false };
        let state = to(Type::Named("SinewState".into()));
        let declare = |name, ty, has_length| dummy(&api, name, &ty, has_length).unwrap();

        assert_eq!(declare("state", state.clone(), false), "type(c_ptr), value :: state");
        assert_eq!(declare("state", to(state), false), "type(c_ptr), intent(inout) :: state");
        assert!(declare("text", to(Type::Char), false).ends_with("(inout) :: text(*)"));
        assert!(declare("value", to(Type::Double), true).ends_with(":: value(*)"));
        assert!(declare("value", to(Type::Double), false).ends_with(":: value"));
        let unknown = dummy(&api, "torque", &to(Type::Double), false).unwrap_err();
        assert!(unknown.to_string().contains("`torque`"));
    }
}
