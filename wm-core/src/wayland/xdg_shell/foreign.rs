//! xdg-foreign: a window of one client as the parent of another's, such as a file chooser.
//! GTK 3 speaks the first version and the other toolkits the second, which differ only in names.

use std::collections::HashMap;

use smithay::reexports::wayland_protocols::xdg::foreign::zv1::server::*;
use smithay::reexports::wayland_protocols::xdg::foreign::zv2::server::*;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};

use super::XdgShell;
use super::toplevel::set_parent;
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, create_global};

/// The code of the error `invalid_surface`, which is the same in both versions and all interfaces.
const NOT_A_TOPLEVEL: u32 = 0;

/// The exported toplevels, by the handle that other clients import them with.
pub(super) struct ForeignExports(HashMap<String, ExportedToplevel>);

struct ExportedToplevel {
    toplevel: WlSurface,
    imports: Vec<Import>,
}

/// One client's import of a toplevel, in either version of the protocol.
enum Import {
    V1(zxdg_imported_v1::ZxdgImportedV1),
    V2(zxdg_imported_v2::ZxdgImportedV2),
}

impl Import {
    fn is_alive(&self) -> bool {
        match self {
            Self::V1(resource) => resource.is_alive(),
            Self::V2(resource) => resource.is_alive(),
        }
    }

    /// Tells the importing client that the toplevel is no longer exported.
    fn revoke(&self) {
        match self {
            Self::V1(resource) => resource.destroyed(),
            Self::V2(resource) => resource.destroyed(),
        }
    }
}

impl ForeignExports {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        create_global(display, 1, v1::Exporter);
        create_global(display, 1, v1::Importer);
        create_global(display, 1, v2::Exporter);
        create_global(display, 1, v2::Importer);
        Self(HashMap::new())
    }

    /// Records an import, so that it can be revoked later. One with an unknown handle is revoked at
    /// once.
    fn import(&mut self, handle: &str, import: Import) {
        let Some(ExportedToplevel { imports, .. }) = self.0.get_mut(handle) else {
            return import.revoke();
        };
        imports.retain(Import::is_alive);
        imports.push(import);
    }

    fn revoke(&mut self, handle: &str) {
        let Some(export) = self.0.remove(handle) else { return };
        for import in export.imports {
            import.revoke();
        }
    }

    /// Ends every export of a toplevel that has been destroyed, and tells the importers.
    pub(super) fn revoke_all_of(&mut self, toplevel: &WlSurface) {
        let revoked = self.0.extract_if(|_, export| export.toplevel == *toplevel);
        for import in revoked.flat_map(|(_, export)| export.imports) {
            import.revoke();
        }
    }
}

impl XdgShell {
    /// Whether a surface is a toplevel. If it is not, the client of `asked` is disconnected.
    fn check_toplevel(&self, surface: &WlSurface, asked: &impl Resource) -> bool {
        let is_toplevel = self.toplevels.contains_key(surface);
        if !is_toplevel {
            asked.post_error(NOT_A_TOPLEVEL, "the surface is no toplevel");
        }
        is_toplevel
    }
}

/// Implements the four interfaces of one version of the protocol, in a module of their own.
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
            /// An exported toplevel, with its handle.
            struct Exported(String);
            /// An imported toplevel, with its handle, which is empty if it was unknown.
            struct Imported(String);

            impl ProtocolObject for Exporter {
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
                    if state.xdg_shell.check_toplevel(&surface, resource) {
                        let export = ExportedToplevel { toplevel: surface, imports: Vec::new() };
                        state.xdg_shell.exports.0.insert(handle, export);
                    }
                }
            }

            impl ProtocolObject for Exported {
                type Interface = $exported::$Exported;

                fn destroyed(&self, state: &mut State, _: &Self::Interface) {
                    state.xdg_shell.exports.revoke(&self.0);
                }
            }

            impl ProtocolObject for Importer {
                type Interface = $importer::$Importer;

                fn request(
                    &self,
                    state: &mut State,
                    _: &Self::Interface,
                    request: $importer::Request,
                    init: &mut Init<'_>,
                ) {
                    let $importer::Request::$import { id, handle } = request else { return };
                    let exports = &mut state.xdg_shell.exports;
                    // An unknown handle is not kept, as it may be long.
                    let is_known = exports.0.contains_key(&handle);
                    let known = if is_known { handle } else { String::new() };
                    let resource = init.init(id, Imported(known.clone()));
                    exports.import(&known, Import::$variant(resource));
                }
            }

            impl ProtocolObject for Imported {
                type Interface = $imported::$Imported;

                fn request(
                    &self,
                    state: &mut State,
                    resource: &Self::Interface,
                    request: $imported::Request,
                    _: &mut Init<'_>,
                ) {
                    if let $imported::Request::SetParentOf { surface } = request
                        && state.xdg_shell.check_toplevel(&surface, resource)
                        && let Some(export) = state.xdg_shell.exports.0.get(&self.0)
                    {
                        let parent = export.toplevel.clone();
                        set_parent(state, &surface, Some(&parent));
                    }
                }
            }
        }
    };
}

version! {
    v1, V1,
    zxdg_exporter_v1::ZxdgExporterV1::Export, zxdg_exported_v1::ZxdgExportedV1,
    zxdg_importer_v1::ZxdgImporterV1::Import, zxdg_imported_v1::ZxdgImportedV1
}

version! {
    v2, V2,
    zxdg_exporter_v2::ZxdgExporterV2::ExportToplevel, zxdg_exported_v2::ZxdgExportedV2,
    zxdg_importer_v2::ZxdgImporterV2::ImportToplevel, zxdg_imported_v2::ZxdgImportedV2
}
