//! Finding and choosing a graphics adapter.

use std::fmt;

use wgpu::Backends;

use crate::{Error, Result};

const DRIVER_HINT: &str = "install the GPU's Vulkan driver; a container also needs the device passed in \
    (docker run --gpus all, or --device /dev/dri)";

/// What sort of device an adapter is, from the most to the least preferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DeviceKind {
    /// A GPU with its own memory.
    Discrete,
    /// A GPU that shares the host's memory.
    Integrated,
    /// A GPU as a virtual machine sees it.
    Virtual,
    /// A GPU whose driver does not say what it is.
    Other,
    /// No GPU: a driver that runs on the CPU.
    Software,
}

impl fmt::Display for DeviceKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Discrete => "discrete GPU",
            Self::Integrated => "integrated GPU",
            Self::Virtual => "virtual GPU",
            Self::Other => "GPU",
            Self::Software => "software",
        })
    }
}

/// A graphics adapter. It displays as its name, API and kind.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// The name that the driver gives it.
    pub name: String,
    /// The graphics API through which it is reached, such as `Vulkan`.
    pub api: String,
    /// The driver's name and version.
    pub driver: String,
    /// What sort of device it is.
    pub kind: DeviceKind,
}

impl DeviceInfo {
    pub(super) fn of(info: &wgpu::AdapterInfo) -> Self {
        let kind = match info.device_type {
            wgpu::DeviceType::DiscreteGpu => DeviceKind::Discrete,
            wgpu::DeviceType::IntegratedGpu => DeviceKind::Integrated,
            wgpu::DeviceType::VirtualGpu => DeviceKind::Virtual,
            wgpu::DeviceType::Other => DeviceKind::Other,
            wgpu::DeviceType::Cpu => DeviceKind::Software,
        };
        let api = match info.backend {
            wgpu::Backend::Gl => "OpenGL".into(),
            wgpu::Backend::Dx12 => "Direct3D 12".into(),
            other => format!("{other:?}"),
        };
        let driver = format!("{} {}", info.driver, info.driver_info).trim().into();
        Self { name: info.name.clone(), api, driver, kind }
    }

    /// Whether it is a real GPU.
    pub fn is_hardware(&self) -> bool {
        self.kind != DeviceKind::Software
    }
}

impl fmt::Display for DeviceInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}, {})", self.name, self.api, self.kind)
    }
}

/// The adapters that can run warps. A position in the list is an index for
/// [`EngineBuilder::device`](crate::EngineBuilder::device).
///
/// The `WGPU_BACKEND` environment variable limits it to some graphics APIs. With no driver, it is empty.
pub fn devices() -> Vec<DeviceInfo> {
    adapters().flatten().map(|adapter| DeviceInfo::of(&adapter.get_info())).collect()
}

/// The adapters of the modern APIs, and then those of OpenGL, whose drivers load only if the iterator gets that far.
fn adapters() -> impl Iterator<Item = Vec<wgpu::Adapter>> {
    let allowed = Backends::from_env().unwrap_or(Backends::all()) & wgpu::Instance::enabled_backend_features();
    let groups = [allowed & Backends::PRIMARY, allowed & Backends::GL];
    groups.into_iter().filter(|backends| !backends.is_empty()).map(|backends| {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            backends,
            flags: wgpu::InstanceFlags::empty().with_env(),
            ..wgpu::InstanceDescriptor::new_without_display_handle_from_env()
        });
        let mut adapters = pollster::block_on(instance.enumerate_adapters(backends));
        adapters.retain(|adapter| {
            adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        });
        adapters
    })
}

/// Whether the kernel shows any device that a GPU driver could use. Loading drivers to ask them takes tens of
/// milliseconds and megabytes, and most machines without a GPU have a software one.
fn may_have_hardware() -> bool {
    if !cfg!(target_os = "linux") {
        return true;
    }
    let has_entry = |folder: &str, prefixes: &[&str]| {
        let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        entries.any(|entry| prefixes.iter().any(|prefix| entry.file_name().to_string_lossy().starts_with(prefix)))
    };
    // NVIDIA's nodes may not be made until its driver is first used.
    has_entry("/dev/dri", &["renderD", "card"])
        || has_entry("/dev", &["nvidia", "nvhost", "nvgpu", "dxg", "kgsl", "mali", "galcore", "pvr"])
        || has_entry("/proc/driver", &["nvidia"])
}

/// What the user asks of an adapter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    /// An index, or a part of a name.
    pub device: Option<&'a str>,
    pub hardware_only: bool,
}

impl Request<'_> {
    fn names(&self, index: usize, info: &DeviceInfo) -> bool {
        let Some(device) = self.device.map(str::trim) else { return true };
        let is_part = || info.to_string().to_lowercase().contains(&device.to_lowercase());
        match device.parse::<usize>() {
            // Longer numbers are models, such as 4090.
            Ok(wanted) if wanted < 100 => wanted == index,
            _ => is_part(),
        }
    }

    /// The index of the best adapter that fits.
    fn best(&self, found: &[DeviceInfo]) -> Option<usize> {
        let fits =
            |&index: &usize| self.names(index, &found[index]) && (found[index].is_hardware() || !self.hardware_only);
        (0..found.len()).filter(fits).min_by_key(|&index| found[index].kind)
    }

    fn refusal(&self, found: &[DeviceInfo]) -> Error {
        let list = Vec::from_iter(found.iter().enumerate().map(|(index, info)| format!("{index}: {info}"))).join("; ");
        let mut seen = if found.is_empty() { "there is no adapter".into() } else { format!("the adapters are {list}") };
        if let Ok(backends) = std::env::var("WGPU_BACKEND") {
            seen += &format!(" with WGPU_BACKEND={backends}");
        }
        let is_named = found.iter().enumerate().any(|(index, info)| self.names(index, info));
        Error::NoAdapter(match self.device {
            Some(device) if !is_named => format!("no graphics device matches '{device}': {seen}"),
            Some(device) => format!("a hardware GPU is required, but device '{device}' is software: {seen}"),
            None if self.hardware_only => format!("no hardware GPU was found: {seen}. To use one, {DRIVER_HINT}"),
            None => format!("no graphics driver was found: {seen}. Use the cpu back end, or {DRIVER_HINT}"),
        })
    }
}

/// The best adapter that fits. If `is_optional`, nobody reads the error, so no driver is loaded in vain.
pub(crate) fn choose(request: Request<'_>, is_optional: bool) -> Result<wgpu::Adapter> {
    let (mut all, mut found) = (Vec::new(), Vec::new());
    let may_have_hardware = may_have_hardware();
    if may_have_hardware || !is_optional {
        for group in adapters() {
            found.extend(group.iter().map(|adapter| DeviceInfo::of(&adapter.get_info())));
            all.extend(group);
            if request.best(&found).is_some_and(|best| found[best].is_hardware() || !may_have_hardware) {
                break;
            }
        }
    }
    request.best(&found).map(|best| all.swap_remove(best)).ok_or_else(|| request.refusal(&found))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn machine() -> Vec<DeviceInfo> {
        let info =
            |name: &str, api: &str, kind| DeviceInfo { name: name.into(), api: api.into(), driver: "".into(), kind };
        vec![
            info("llvmpipe", "Vulkan", DeviceKind::Software),
            info("Intel UHD 630", "Vulkan", DeviceKind::Integrated),
            info("GeForce RTX 4090", "Vulkan", DeviceKind::Discrete),
            info("GeForce RTX 4090", "OpenGL", DeviceKind::Other),
        ]
    }

    #[test]
    fn the_best_adapter_that_fits_is_chosen() {
        let best = |device, hardware_only| Request { device, hardware_only }.best(&machine());
        assert_eq!(best(None, false), Some(2));
        assert_eq!(best(Some("0"), false), Some(0));
        assert_eq!(best(Some("INTEL"), true), Some(1));
        assert_eq!(best(Some("4090"), true), Some(2));
        assert_eq!(best(Some("opengl"), true), Some(3));
        assert_eq!(best(Some("4"), false), None);
        assert_eq!(best(Some("llvm"), true), None);
    }

    #[test]
    fn a_refusal_lists_the_adapters_and_gives_a_hint() {
        let message = Request { device: None, hardware_only: true }.refusal(&machine()[..1]).to_string();
        assert!(message.contains("0: llvmpipe (Vulkan, software)") && message.contains("--gpus all"), "{message}");
    }
}
