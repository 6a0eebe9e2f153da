//! xdg-foreign: a window of one client as the parent of another's, such as a file chooser.
//! GTK 3 speaks the first version and the other toolkits the second, which differ only in names.

use std::collections::HashMap;

use smithay::reexports::wayland_protocols::xdg::foreign::zv1::server::*;
use smithay::reexports::wayland_protocols::xdg::foreign::zv2::server::*;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};

use super::Xdg;
use crate::wayland::State;
use crate::wayland::object::{Init, Object, advertise};

/// `invalid_surface`, for the exporter and the imported object alike.
const NOT_A_TOPLEVEL: u32 = 0;

/// By handle.
pub(super) struct Exports(HashMap<String, Export>);

struct Export {
    toplevel: WlSurface,
    imports: Vec<Import>,
}

enum Import {
    First(zxdg_imported_v1::ZxdgImportedV1),
    Second(zxdg_imported_v2::ZxdgImportedV2),
}

impl Import {
    fn is_alive(&self) -> bool {
        match self {
            Self::First(resource) => resource.is_alive(),
            Self::Second(resource) => resource.is_alive(),
        }
    }

    fn revoke(&self) {
        match self {
            Self::First(resource) => resource.destroyed(),
            Self::Second(resource) => resource.destroyed(),
        }
    }
}

impl Exports {
    pub(super) fn new(handle: &DisplayHandle) -> Self {
        advertise(handle, 1, first::Exporter);
        advertise(handle, 1, first::Importer);
        advertise(handle, 1, second::Exporter);
        advertise(handle, 1, second::Importer);
        Self(HashMap::new())
    }

    fn import(&mut self, handle: &str, import: Import) {
        let Some(Export { imports, .. }) = self.0.get_mut(handle) else { return import.revoke() };
        imports.retain(Import::is_alive);
        imports.push(import);
    }

    fn revoke(&mut self, handle: &str) {
        self.0.remove(handle).into_iter().flat_map(|it| it.imports).for_each(|it| it.revoke());
    }

    pub(super) fn revoke_all_of(&mut self, toplevel: &WlSurface) {
        let revoked = self.0.extract_if(|_, export| export.toplevel == *toplevel);
        revoked.flat_map(|(_, export)| export.imports).for_each(|import| import.revoke());
    }
}

impl Xdg {
    fn check_toplevel(&self, surface: &WlSurface, asked: &impl Resource) -> bool {
        let is_toplevel = self.toplevels.contains_key(surface);
        if !is_toplevel {
            asked.post_error(NOT_A_TOPLEVEL, "the surface is no toplevel");
        }
        is_toplevel
    }
}

macro_rules! version {
    (
        $version:ident, $variant:ident,
        $exporter:ident::$Exporter:ident::$export:ident, $exported:ident::$Exported:ident,
        $importer:ident::$Importer:ident::$import:ident, $imported:ident::$Imported:ident
    ) => {
        mod $version {
            use super::*;

            #[derive(Clone)]
            pub(super) struct Exporter;
            #[derive(Clone)]
            pub(super) struct Importer;
            /// Each with its handle.
            struct Exported(String);
            struct Imported(String);

            impl Object for Exporter {
                type Interface = $exporter::$Exporter;

                fn request(
                    &self,
                    state: &mut State,
                    resource: &Self::Interface,
                    request: $exporter::Request,
                    init: &mut Init<'_>,
                ) {
                    let $exporter::Request::$export { id, surface } = request else { return };
                    let handle = uuid::Uuid::new_v4().to_string();
                    init.init(id, Exported(handle.clone())).handle(handle.clone());
                    if state.xdg.check_toplevel(&surface, resource) {
                        let export = Export { toplevel: surface, imports: Vec::new() };
                        state.xdg.exports.0.insert(handle, export);
                    }
                }
            }

            impl Object for Exported {
                type Interface = $exported::$Exported;

                fn request(
                    &self,
                    _: &mut State,
                    _: &Self::Interface,
                    _: $exported::Request,
                    _: &mut Init<'_>,
                ) {
                }

                fn destroyed(&self, state: &mut State, _: &Self::Interface) {
                    state.xdg.exports.revoke(&self.0);
                }
            }

            impl Object for Importer {
                type Interface = $importer::$Importer;

                fn request(
                    &self,
                    state: &mut State,
                    _: &Self::Interface,
                    request: $importer::Request,
                    init: &mut Init<'_>,
                ) {
                    let $importer::Request::$import { id, handle } = request else { return };
                    let exports = &mut state.xdg.exports;
                    // An unknown handle is not kept, as it may be long.
                    let known = Some(handle).filter(|it| exports.0.contains_key(it));
                    let known = known.unwrap_or_default();
                    let resource = init.init(id, Imported(known.clone()));
                    exports.import(&known, Import::$variant(resource));
                }
            }

            impl Object for Imported {
                type Interface = $imported::$Imported;

                fn request(
                    &self,
                    state: &mut State,
                    resource: &Self::Interface,
                    request: $imported::Request,
                    _: &mut Init<'_>,
                ) {
                    if let $imported::Request::SetParentOf { surface } = request
                        && state.xdg.check_toplevel(&surface, resource)
                        && let Some(export) = state.xdg.exports.0.get(&self.0)
                    {
                        state.set_parent(&surface, Some(&export.toplevel.clone()));
                    }
                }
            }
        }
    };
}

version! {
    first, First,
    zxdg_exporter_v1::ZxdgExporterV1::Export, zxdg_exported_v1::ZxdgExportedV1,
    zxdg_importer_v1::ZxdgImporterV1::Import, zxdg_imported_v1::ZxdgImportedV1
}

version! {
    second, Second,
    zxdg_exporter_v2::ZxdgExporterV2::ExportToplevel, zxdg_exported_v2::ZxdgExportedV2,
    zxdg_importer_v2::ZxdgImporterV2::ImportToplevel, zxdg_imported_v2::ZxdgImportedV2
}
