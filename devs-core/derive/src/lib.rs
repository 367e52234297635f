//! The `Ports` derive macro. Use it through `devs-core`.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Ident, LitStr, Type, Variant, parse_quote};

/// Makes each variant of an enum a port. See the `Ports` trait.
#[proc_macro_derive(Ports, attributes(port))]
pub fn derive_ports(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input = syn::parse_macro_input!(input as DeriveInput);
    expand(&input).unwrap_or_else(Error::into_compile_error).into()
}

struct Port {
    variant: Ident,
    name: String,
    /// `None` for a variant with no field.
    value: Option<Type>,
    is_vector: bool,
}

impl Port {
    fn parse(variant: &Variant) -> syn::Result<Port> {
        let types: Vec<&Type> = variant.fields.iter().map(|field| &field.ty).collect();
        let (value, is_vector) = match (&variant.fields, types.as_slice()) {
            (Fields::Unit, _) => (None, false),
            (Fields::Unnamed(_), &[value]) => (Some(value.clone()), false),
            (Fields::Unnamed(_), &[index, value]) if *quote!(#index).to_string() == *"usize" => {
                (Some(value.clone()), true)
            }
            _ => {
                let forms = "a port is `Name(Value)`, the signal `Name`, or the vector `Name(usize, Value)`";
                return Err(Error::new_spanned(variant, forms));
            }
        };
        let mut name = variant.ident.unraw().to_string().to_snake_case();
        for attribute in variant.attrs.iter().filter(|attribute| attribute.path().is_ident("port"))
        {
            attribute.parse_nested_meta(|setting| {
                if !setting.path.is_ident("name") {
                    return Err(setting.error("expected `name = \"...\"`"));
                }
                name = setting.value()?.parse::<LitStr>()?.value();
                Ok(())
            })?;
        }
        Ok(Port { variant: variant.ident.clone(), name, value, is_vector })
    }

    /// The type of the value, unless the port is a signal.
    fn payload(&self) -> Option<&Type> {
        self.value.as_ref().filter(|ty| !matches!(ty, Type::Tuple(unit) if unit.elems.is_empty()))
    }

    fn field(&self) -> Ident {
        match self.variant.unraw().to_string().to_snake_case().as_str() {
            reserved @ ("crate" | "self" | "super") => format_ident!("{reserved}_"),
            name => Ident::new_raw(name, self.variant.span()),
        }
    }

    fn handle_type(&self) -> TokenStream {
        let scalar = self.payload().map_or(quote!(__R::Signal), |ty| quote!(__R::Port<#ty>));
        if self.is_vector { quote!(::devs_core::Vector<#scalar>) } else { scalar }
    }

    fn declaration(&self) -> TokenStream {
        let name = &self.name;
        let ty = self.payload().map_or(quote!(()), |ty| quote!(#ty));
        let vector = self.is_vector.then(|| quote!(.vector(0)));
        quote!(::devs_core::Port::new(#name, ::devs_core::ValueType::of::<#ty>()) #vector)
    }

    fn pack_arm(&self, index: usize) -> TokenStream {
        let variant = &self.variant;
        let value = self.payload().map_or(
            quote!(()),
            |ty| quote!(::core::clone::Clone::clone(value.downcast_ref::<#ty>()?)),
        );
        match (&self.value, self.is_vector) {
            (None, _) => quote!(#index => Some(Self::#variant)),
            (_, false) => quote!(#index => Some(Self::#variant(#value))),
            (_, true) => quote!(#index => Some(Self::#variant(port.element(), #value))),
        }
    }

    fn unpack_arm(&self, index: usize) -> TokenStream {
        let variant = &self.variant;
        let port = quote!(::devs_core::PortId::new(#index));
        match (&self.value, self.is_vector) {
            (None, _) => quote!(Self::#variant => (#port, &())),
            (_, false) => quote!(Self::#variant(ref value) => (#port, value)),
            (_, true) => quote!(Self::#variant(element, ref value) => (#port.at(element), value)),
        }
    }
}

fn expand(input: &DeriveInput) -> syn::Result<TokenStream> {
    let Data::Enum(data) = &input.data else {
        return Err(Error::new_spanned(
            &input.ident,
            "ports are an enum, with a variant for each port",
        ));
    };
    let ports = data.variants.iter().map(Port::parse).collect::<syn::Result<Vec<_>>>()?;
    for (index, port) in ports.iter().enumerate() {
        if ports[..index].iter().any(|earlier| earlier.name == port.name) {
            return Err(Error::new_spanned(
                &port.variant,
                format!("a second port named `{}`", port.name),
            ));
        }
    }

    let (name, visibility) = (&input.ident, &input.vis);
    let handles = format_ident!("{name}Ports");
    let mut generics = input.generics.clone();
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(::devs_core::Message));
    }
    let (impl_generics, type_generics, bounds) = generics.split_for_impl();
    let mut with_role = generics.clone();
    with_role.params.push(parse_quote!(__R: ::devs_core::Role));
    let (role_impl_generics, role_type_generics, _) = with_role.split_for_impl();

    let fields: Vec<_> = ports.iter().map(Port::field).collect();
    let handle_types = ports.iter().map(Port::handle_type);
    let declarations = ports.iter().map(Port::declaration);
    let pack_arms = ports.iter().enumerate().map(|(index, port)| port.pack_arm(index));
    let unpack_arms = ports.iter().enumerate().map(|(index, port)| port.unpack_arm(index));
    let payloads = ports.iter().filter_map(Port::payload);
    let indices = 0..ports.len();
    let all_scalar = !ports.iter().any(|port| port.is_vector);
    let one_vector = ports.len() == 1 && !all_scalar;

    Ok(quote! {
        #[allow(dead_code, missing_docs, unreachable_pub, unused_variables)]
        const _: () = {
            #visibility struct #handles #role_impl_generics #bounds {
                #(pub #fields: #handle_types,)*
                _role: ::core::marker::PhantomData<__R>,
            }

            impl #role_impl_generics ::core::marker::Copy for #handles #role_type_generics #bounds {}

            impl #role_impl_generics ::core::clone::Clone for #handles #role_type_generics #bounds {
                fn clone(&self) -> Self { *self }
            }

            impl #impl_generics ::devs_core::Ports for #name #type_generics #bounds {
                const ALL_SCALAR: bool = #all_scalar;
                const ONE_VECTOR: bool = #one_vector;

                fn are_equal(a: &dyn ::devs_core::AnyMessage, b: &dyn ::devs_core::AnyMessage) -> bool {
                    #[allow(unused_imports)]
                    use ::devs_core::__derive::{ByEquality as _, WithoutEquality as _};
                    false #(|| (&::devs_core::__derive::Compare::<#payloads>(::core::marker::PhantomData)).are_equal(a, b))*
                }

                fn declare() -> ::std::vec::Vec<::devs_core::Port> {
                    ::std::vec![#(#declarations),*]
                }

                #[inline]
                fn pack(port: ::devs_core::PortId, value: &dyn ::devs_core::AnyMessage) -> ::core::option::Option<Self> {
                    match port.index() { #(#pack_arms,)* _ => None }
                }

                #[inline]
                fn unpack(&self) -> (::devs_core::PortId, &dyn ::devs_core::AnyMessage) {
                    match *self { #(#unpack_arms,)* }
                }
            }

            impl #impl_generics ::devs_core::TypedPorts for #name #type_generics #bounds {
                type Handles<__R: ::devs_core::Role> = #handles #role_type_generics;

                #[inline]
                fn handles<__R: ::devs_core::Role>(pins: ::devs_core::__derive::Pins<'_>) -> Self::Handles<__R> {
                    #handles { #(#fields: pins.get(#indices).into(),)* _role: ::core::marker::PhantomData }
                }
            }
        };
    })
}
