//! Finding and choosing a graphics adapter.

use std::fmt;

use wgpu::Backends;

use crate::{Error, Result};

const DRIVER_HINT: &str = "install the GPU's Vulkan driver; a container also needs the device passed in \
    (docker run --gpus all, or --device /dev/dri)";

/// OpenGL has no way to ask what a device is, and wgpu's guesses miss these software renderers.
const SOFTWARE_NAMES: &[&str] =
    &["softpipe", "software rasterizer", "software renderer", "basic render", "gdi generic"];

/// The largest workgroup of any shader: its width, its height and its invocations.
const WORKGROUP: [u32; 3] = [32, 16, 256];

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
        let name = info.name.to_lowercase();
        let kind = match info.device_type {
            _ if SOFTWARE_NAMES.iter().any(|software| name.contains(software)) => DeviceKind::Software,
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

/// What decides between adapters.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub info: DeviceInfo,
    /// Why the shaders are not expected to run on it.
    pub flaw: Option<String>,
    /// Whether its shaders go through Microsoft's old compiler, which takes seconds for each.
    pub uses_fxc: bool,
}

impl Candidate {
    fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        // wgpu does not say which compiler it found, but it offers subgroups only with the new one.
        let uses_fxc = info.backend == wgpu::Backend::Dx12 && !adapter.features().contains(wgpu::Features::SUBGROUP);
        let gl_flaw = (info.backend == wgpu::Backend::Gl).then(|| gl_flaw(&info.driver_info)).flatten();
        Self { info: DeviceInfo::of(&info), flaw: gl_flaw.or_else(|| limit_flaw(&adapter.limits())), uses_fxc }
    }

    /// The best is the least.
    fn rank(&self) -> impl Ord + use<> {
        (self.flaw.is_some(), !self.info.is_hardware(), self.uses_fxc, self.info.kind)
    }
}

fn limit_flaw(limits: &wgpu::Limits) -> Option<String> {
    let largest = [
        limits.max_compute_workgroup_size_x,
        limits.max_compute_workgroup_size_y,
        limits.max_compute_invocations_per_workgroup,
    ];
    if largest.iter().zip(WORKGROUP).any(|(&largest, needed)| largest < needed) {
        Some(format!("its workgroups cannot have {} invocations", WORKGROUP[2]))
    } else if limits.max_storage_buffers_per_shader_stage < 2 {
        Some("its shaders cannot use two storage buffers".into())
    } else {
        None
    }
}

/// A desktop driver older than 4.3 may offer compute shaders as an extension, but not the GLSL that ours become.
/// Its `GL_VERSION` starts with the number, where that of OpenGL ES starts with words.
fn gl_flaw(version: &str) -> Option<String> {
    let mut numbers = version.split(['.', ' ']).map(|number| number.parse::<u32>().ok());
    let major = numbers.next()??;
    let minor = numbers.next()??;
    ((major, minor) < (4, 3)).then(|| format!("it has OpenGL {major}.{minor}, and 4.3 or ES 3.1 is needed"))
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
pub(crate) fn may_have_hardware() -> bool {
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
pub(crate) struct Wanted<'a> {
    /// An index, or a part of a name.
    pub device: Option<&'a str>,
    pub hardware_only: bool,
}

impl Wanted<'_> {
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
    fn best(&self, found: &[Candidate]) -> Option<usize> {
        let fits = |&index: &usize| {
            let info = &found[index].info;
            self.names(index, info) && (info.is_hardware() || !self.hardware_only)
        };
        (0..found.len()).filter(fits).min_by_key(|&index| found[index].rank())
    }

    fn refusal(&self, found: &[Candidate]) -> Error {
        let found = Vec::from_iter(found.iter().map(|candidate| &candidate.info));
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

/// The best adapter that fits.
pub(crate) fn choose(wanted: Wanted<'_>) -> Result<(wgpu::Adapter, Candidate)> {
    let mut all = Vec::new();
    let mut found = Vec::new();
    let is_good_enough =
        |best: &Candidate| best.flaw.is_none() && !best.uses_fxc && (best.info.is_hardware() || !may_have_hardware());
    for group in adapters() {
        found.extend(group.iter().map(Candidate::of));
        all.extend(group);
        if wanted.best(&found).is_some_and(|best| is_good_enough(&found[best])) {
            break;
        }
    }
    let best = wanted.best(&found).ok_or_else(|| wanted.refusal(&found))?;
    Ok((all.swap_remove(best), found.swap_remove(best)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn info(name: &str, api: &str, kind: DeviceKind) -> Candidate {
        let info = DeviceInfo { name: name.into(), api: api.into(), driver: "".into(), kind };
        Candidate { info, flaw: None, uses_fxc: false }
    }

    fn machine() -> Vec<Candidate> {
        vec![
            info("llvmpipe", "Vulkan", DeviceKind::Software),
            info("Intel UHD 630", "Vulkan", DeviceKind::Integrated),
            info("GeForce RTX 4090", "Vulkan", DeviceKind::Discrete),
            info("GeForce RTX 4090", "OpenGL", DeviceKind::Other),
        ]
    }

    #[test]
    fn the_best_adapter_that_fits_is_chosen() {
        let best = |device, hardware_only| Wanted { device, hardware_only }.best(&machine());
        assert_eq!(best(None, false), Some(2));
        assert_eq!(best(Some("0"), false), Some(0));
        assert_eq!(best(Some("INTEL"), true), Some(1));
        assert_eq!(best(Some("4090"), true), Some(2));
        assert_eq!(best(Some("opengl"), true), Some(3));
        assert_eq!(best(Some("4"), false), None);
        assert_eq!(best(Some("llvm"), true), None);
    }

    #[test]
    fn fxc_comes_after_other_hardware_and_a_flawed_adapter_last() {
        let mut found = vec![
            Candidate { flaw: Some("too old".into()), ..info("Radeon", "OpenGL", DeviceKind::Discrete) },
            info("Basic Render Driver", "Direct3D 12", DeviceKind::Software),
            Candidate { uses_fxc: true, ..info("Radeon", "Direct3D 12", DeviceKind::Discrete) },
            info("Intel UHD 630", "Vulkan", DeviceKind::Integrated),
        ];
        while !found.is_empty() {
            assert_eq!(Wanted { device: None, hardware_only: false }.best(&found), Some(found.len() - 1));
            found.pop();
        }
    }

    #[test]
    fn old_opengl_and_small_workgroups_are_flaws() {
        assert!(gl_flaw("3.3 (Core Profile) Mesa 22.3.6").is_some_and(|flaw| flaw.contains("OpenGL 3.3")));
        assert!(gl_flaw("4.2.0 - Build 10.18.10.5161").is_some());
        for version in ["4.3.0 NVIDIA 390.157", "4.6 (Core Profile) Mesa 24.0", "OpenGL ES 3.1 Mesa 22.3.6", ""] {
            assert_eq!(gl_flaw(version), None, "{version}");
        }
        let limits = wgpu::Limits::default();
        assert_eq!(limit_flaw(&limits), None);
        assert!(limit_flaw(&wgpu::Limits { max_compute_invocations_per_workgroup: 128, ..limits }).is_some());
    }

    #[test]
    fn a_refusal_lists_the_adapters_and_gives_a_hint() {
        let message = Wanted { device: None, hardware_only: true }.refusal(&machine()[..1]).to_string();
        assert!(message.contains("0: llvmpipe (Vulkan, software)") && message.contains("--gpus all"), "{message}");
    }
}
