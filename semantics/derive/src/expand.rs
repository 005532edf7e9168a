//! The generated implementations.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Error, Generics, parse_quote};

use crate::model::{Field, Model, Variant};

pub fn to_term(model: &Model, root: &TokenStream) -> TokenStream {
    let ident = &model.ident;
    let generics = bounded(&model.generics, &quote!(#root::ToTerm));
    let (parameters, arguments, conditions) = generics.split_for_impl();
    let arms = model.variants.iter().map(|variant| {
        let Variant { path, name, .. } = variant;
        let members = variant.shown().map(|field| &field.member);
        let bindings = variant.shown().map(|field| &field.binding);
        let writes = variant.shown().map(|Field { binding, ty, .. }| {
            quote_spanned!(ty.span()=> #root::ToTerm::write(#binding, __out);)
        });
        let arity = variant.shown().count();
        let body = match variant.bare {
            true => quote!({ #(#writes)* }),
            false => quote!(__out.record(#name, #arity, |__out| { #(#writes)* })),
        };
        quote!(#path { #(#members: ref #bindings,)* .. } => #body,)
    });
    quote! {
        #[automatically_derived]
        impl #parameters #root::ToTerm for #ident #arguments #conditions {
            fn write(&self, __out: &mut #root::Writer) {
                match *self { #(#arms)* }
            }
        }
    }
}

pub fn syntax(model: &Model, root: &TokenStream) -> syn::Result<TokenStream> {
    if let Some(lifetime) = model.generics.lifetimes().next() {
        let message = "a generated input owns its data: use `String`, `Box` or `Rc`";
        return Err(Error::new_spanned(lifetime, message));
    }
    if let Some(field) = model.variants.iter().flat_map(|v| &v.fields).find(|field| field.skip) {
        let message = "a skipped field could not be read back; `skip` needs `derive(ToTerm)`";
        return Err(Error::new_spanned(&field.ty, message));
    }
    let ident = &model.ident;
    let type_name = ident.unraw().to_string();
    let generics = bounded(&model.generics, &quote!(#root::Syntax));
    let (parameters, arguments, conditions) = generics.split_for_impl();
    let alternatives = model.variants.iter().map(|variant| alternative(variant, root));
    let (atoms, records): (Vec<_>, Vec<_>) = model.variants.iter().partition(|v| v.bare);
    let atoms = atoms.iter().map(|Variant { path, fields, .. }| {
        let Field { member, ty, .. } = &fields[0];
        quote_spanned! {ty.span()=>
            if let ::core::option::Option::Some(__atom) = <#ty as #root::Syntax>::decode(__cursor) {
                return ::core::option::Option::Some(__wrap(#path { #member: __atom }));
            }
        }
    });
    let records = records.iter().map(|Variant { path, name, fields, .. }| {
        let arity = fields.len();
        let fields = fields.iter().map(|Field { member, ty, .. }| {
            quote_spanned!(ty.span()=> #member: <#ty as #root::Syntax>::decode(__cursor)?)
        });
        quote!((#name, #arity) => ::core::option::Option::Some(__wrap(#path { #(#fields),* })),)
    });
    let to_term = to_term(model, root);
    Ok(quote! {
        #to_term

        #[automatically_derived]
        impl #parameters #root::Syntax for #ident #arguments #conditions {
            fn describe(__grammar: &mut #root::__derive::Builder) -> #root::__derive::SortId {
                __grammar.sort_of::<Self>(#type_name, |__grammar| ::std::vec![#(#alternatives),*])
            }

            fn decode(__cursor: &mut #root::__derive::Cursor<'_>) -> ::core::option::Option<Self> {
                <Self as #root::Syntax>::decode_wrapped(__cursor, ::core::convert::identity)
            }

            #[inline]
            fn decode_wrapped<__Wrapped>(
                __cursor: &mut #root::__derive::Cursor<'_>,
                __wrap: impl ::core::ops::FnOnce(Self) -> __Wrapped,
            ) -> ::core::option::Option<__Wrapped> {
                #(#atoms)*
                match __cursor.record()? {
                    #(#records)*
                    _ => ::core::option::Option::None,
                }
            }
        }
    })
}

fn alternative(variant: &Variant, root: &TokenStream) -> TokenStream {
    let Variant { name, weight, .. } = variant;
    let sorts = variant.fields.iter().map(
        |Field { ty, .. }| quote_spanned!(ty.span()=> <#ty as #root::Syntax>::describe(__grammar)),
    );
    let implied = variant.fields.iter().filter_map(|field| field.implied.as_ref());
    match variant.bare {
        true => quote!(#root::__derive::Alternative::bare(#name, #(#sorts)*, #weight)),
        false => quote! {
            #root::__derive::Alternative::record(#name, ::std::vec![#(#sorts),*])
                .weighted(#weight)
                .implying(&[#(#implied),*])
        },
    }
}

fn bounded(generics: &Generics, bound: &TokenStream) -> Generics {
    let mut generics = generics.clone();
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(#bound));
    }
    generics
}
