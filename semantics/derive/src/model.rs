//! A type definition and its `#[term(…)]` attributes, checked.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Error, Fields, Generics, Ident, LitInt, LitStr, Member};

pub struct Model {
    pub ident: Ident,
    pub generics: Generics,
    pub variants: Vec<Variant>,
}

/// A variant of an enum, or a whole struct.
pub struct Variant {
    pub path: TokenStream,
    pub name: String,
    pub bare: bool,
    pub weight: u32,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub member: Member,
    pub binding: Ident,
    pub ty: syn::Type,
    pub skip: bool,
    pub implied: Option<LitStr>,
}

impl Model {
    pub fn new(input: DeriveInput) -> syn::Result<Self> {
        let variants = match &input.data {
            Data::Struct(data) => {
                vec![Variant::new(quote!(Self), &input.ident, &input.attrs, &data.fields)?]
            }
            Data::Enum(data) => {
                if let Some(attribute) = ours(&input.attrs).next() {
                    return Err(Error::new_spanned(attribute, "put `#[term(…)]` on a variant"));
                }
                let variant = |syn::Variant { ident, attrs, fields, .. }: &syn::Variant| {
                    Variant::new(quote!(Self::#ident), ident, attrs, fields)
                };
                data.variants.iter().map(variant).collect::<syn::Result<_>>()?
            }
            Data::Union(_) => {
                return Err(Error::new_spanned(&input.ident, "a union has no term; use an enum"));
            }
        };
        Ok(Self { ident: input.ident, generics: input.generics, variants })
    }
}

impl Variant {
    fn new(
        path: TokenStream,
        ident: &Ident,
        attributes: &[Attribute],
        fields: &Fields,
    ) -> syn::Result<Self> {
        let fields = fields.iter().zip(fields.members()).enumerate();
        let mut variant = Self {
            path,
            name: ident.unraw().to_string(),
            bare: false,
            weight: 1,
            fields: fields
                .map(|(index, (field, member))| Field::new(index, field, member))
                .collect::<syn::Result<_>>()?,
        };
        for attribute in ours(attributes) {
            attribute.parse_nested_meta(|meta| {
                if meta.path.is_ident("bare") {
                    variant.bare = true;
                } else if meta.path.is_ident("name") {
                    variant.name = meta.value()?.parse::<LitStr>()?.value();
                    let plain = |c: char| c.is_alphanumeric() || "_-".contains(c);
                    if !variant.name.starts_with(char::is_alphabetic)
                        || !variant.name.chars().all(plain)
                    {
                        return Err(meta.error("a name is a letter, then letters, digits, _ or -"));
                    }
                } else if meta.path.is_ident("weight") {
                    variant.weight = meta.value()?.parse::<LitInt>()?.base10_parse()?;
                    if !(1..=100).contains(&variant.weight) {
                        return Err(meta.error("a weight is between 1 and 100"));
                    }
                } else {
                    return Err(meta.error("expected `bare`, `name` or `weight`"));
                }
                Ok(())
            })?;
        }
        if variant.bare && variant.shown().count() != 1 {
            return Err(Error::new_spanned(ident, "a bare variant has exactly one field"));
        }
        let implied: Vec<bool> = variant.fields.iter().map(|f| f.implied.is_some()).collect();
        if implied.contains(&true) && (implied[0] || implied[1..].contains(&false)) {
            return Err(Error::new_spanned(ident, "`implied` goes on every field but the first"));
        }
        Ok(variant)
    }

    /// The fields that appear in the term.
    pub fn shown(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| !field.skip)
    }
}

impl Field {
    fn new(index: usize, field: &syn::Field, member: Member) -> syn::Result<Self> {
        let (mut skip, mut implied) = (false, None);
        for attribute in ours(&field.attrs) {
            attribute.parse_nested_meta(|meta| {
                if meta.path.is_ident("skip") {
                    skip = true;
                } else if meta.path.is_ident("implied") {
                    implied = Some(meta.value()?.parse()?);
                } else {
                    return Err(meta.error("expected `skip` or `implied`"));
                }
                Ok(())
            })?;
        }
        let binding = format_ident!("__field{index}");
        Ok(Self { member, binding, ty: field.ty.clone(), skip, implied })
    }
}

fn ours(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("term"))
}
