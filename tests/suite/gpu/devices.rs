//! Choosing a device, doing without one, and losing one.

use rewarp::map::Rotate;
use rewarp::{Backend, Engine, Error, Frame, Options, PixelFormat, Size, Source, Stream, Warp};

use super::{gpu, noise, open_device};
use crate::support::{command, engine};

#[test]
fn a_device_is_chosen_by_index_or_by_name() {
    let devices = rewarp::devices();
    let last = devices.last().expect("no graphics adapter");
    let by_index = Engine::builder().device((devices.len() - 1).to_string()).build().unwrap();
    assert_eq!((by_index.backend(), by_index.device_name()), (Backend::Gpu, last.to_string()));
    assert_eq!(by_index.is_hardware(), last.is_hardware());

    let by_name = Engine::builder().device(devices[0].name.to_uppercase()).build().unwrap();
    assert!(by_name.device_name().contains(&devices[0].name));

    let error = Engine::builder().device("abacus").build().unwrap_err();
    assert!(
        matches!(&error, Error::NoAdapter(text) if text.contains("'abacus'") && text.contains(&last.name)),
        "{error}"
    );
    assert!(matches!(Engine::builder().backend(Backend::Cpu).device("0").build(), Err(Error::Invalid(_))));
}

#[test]
fn auto_takes_only_hardware() {
    let has_hardware = rewarp::devices().iter().any(|device| device.is_hardware());
    assert_eq!(Engine::new().unwrap().backend(), if has_hardware { Backend::Gpu } else { Backend::Cpu });
    match Engine::builder().require_hardware(true).build() {
        Ok(engine) => assert!(has_hardware && engine.is_hardware()),
        Err(error) => assert!(!has_hardware && error.to_string().contains("Vulkan driver"), "{error}"),
    }
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_driver_the_command_works_quietly() {
    let folder = tempfile::tempdir().unwrap();
    rewarp::image::RgbImage::new(8, 8).save(folder.path().join("in.tga")).unwrap();
    let run = |backend: &str| {
        let mut command = command(folder.path());
        for variable in ["VK_ICD_FILENAMES", "VK_DRIVER_FILES", "__EGL_VENDOR_LIBRARY_FILENAMES"] {
            command.env(variable, folder.path().join("missing.json"));
        }
        let output =
            command.args(["rotate", "--angle", "5", "in.tga", "-o", "out.tga", "--backend", backend]).output().unwrap();
        (output.status.code(), String::from_utf8_lossy(&output.stderr).into_owned())
    };
    assert_eq!(run("auto"), (Some(0), String::new()));
    let (status, message) = run("gpu");
    assert!(status == Some(1) && message.contains("no graphics driver"), "{message}");
}

#[test]
fn a_lost_device_is_an_error() {
    let source = noise(Size::new(64, 48), PixelFormat::RGBA8, 1);
    let (device, queue) = open_device(|limits| limits);
    for builder in [Engine::builder().backend(Backend::Gpu), Engine::builder().wgpu_device(&device, &queue)] {
        let engine = builder.build().unwrap();
        let prepare = || engine.prepare(Rotate::new(10.0), source.size(), source.format(), &Options::fast());
        let (warp, mut stream) = (prepare().unwrap(), prepare().unwrap().into_stream());
        let mut target = warp.apply(&source).unwrap();
        stream.submit(&source).unwrap();

        engine.wgpu_device().unwrap().destroy();
        let outcomes = [
            warp.run(&source, &mut target),
            warp.run(&source, &mut target),
            stream.submit(&source).and_then(|()| stream.receive(&mut target)).map(drop),
            prepare().and_then(|warp| warp.apply(&source)).map(drop),
        ];
        for outcome in outcomes {
            assert!(matches!(outcome, Err(Error::DeviceLost(_))), "{outcome:?}");
        }
    }
}

#[test]
fn a_device_that_refuses_the_shader_is_an_error() {
    let (device, queue) =
        open_device(|limits| rewarp::wgpu::Limits { max_compute_invocations_per_workgroup: 1, ..limits });
    let engine = Engine::builder().wgpu_device(&device, &queue).build().unwrap();
    let source = noise(Size::new(8, 8), PixelFormat::RGBA8, 1);
    let outcome = engine
        .prepare(Rotate::new(10.0), source.size(), source.format(), &Options::fast())
        .and_then(|warp| warp.apply(&source));
    assert!(matches!(outcome, Err(Error::Device(_))), "{outcome:?}");
}

#[test]
fn threads_share_a_warp() {
    fn is_shareable<T: Send + Sync>() {}
    fn is_sendable<T: Send>() {}
    let _ = (is_shareable::<Engine>, is_shareable::<Warp>, is_shareable::<Source>, is_sendable::<Stream>);

    let sources = [1, 2, 3, 4].map(|seed| noise(Size::new(65, 47), PixelFormat::RGBA8, seed));
    let warp = gpu().prepare(Rotate::new(10.0), sources[0].size(), PixelFormat::RGBA8, &Options::fast()).unwrap();
    let alone: Vec<Frame> = sources.iter().map(|source| warp.apply(source).unwrap()).collect();
    std::thread::scope(|scope| {
        for (source, expected) in sources.iter().zip(&alone) {
            scope.spawn(|| (0..5).for_each(|_| assert!(warp.apply(&*source).unwrap().bytes() == expected.bytes())));
        }
    });
}

#[test]
fn the_shader_is_complete_with_no_gpu() {
    let wgsl = |engine: &Engine| {
        engine.prepare(Rotate::new(10.0), Size::new(8, 8), PixelFormat::RGBA8, &Options::fast()).unwrap().wgsl()
    };
    let text = wgsl(engine(Backend::Cpu));
    assert_eq!(text, wgsl(gpu()));
    let module = naga::front::wgsl::parse_str(&text).unwrap();
    assert_eq!(module.entry_points.len(), 1);
    assert!(!module.overrides.is_empty() && module.overrides.iter().all(|(_, choice)| choice.init.is_some()));
}

#[test]
fn the_self_test_holds_each_adapter_to_the_reference() {
    let folder = tempfile::tempdir().unwrap();
    let output = crate::support::succeed(folder.path(), ["devices", "--test"]);
    let text = String::from_utf8_lossy(&output.stdout);
    let adapters = rewarp::devices().len();
    assert!(adapters > 0 && !text.contains("FAILED"), "{text}");
    assert_eq!(text.matches("passed: 5 warps").count(), adapters + 1, "{text}");
    assert_eq!(text.matches("times the CPU's speed").count(), adapters, "{text}");
}

/// Mesa's oldest software driver passes for a GPU with wgpu, and cannot compile the shaders.
#[cfg(target_os = "linux")]
#[test]
fn softpipe_is_software_and_fails_the_self_test() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = command(folder.path());
    command.env("WGPU_BACKEND", "gl").env("GALLIUM_DRIVER", "softpipe").env("LIBGL_ALWAYS_SOFTWARE", "1");
    let output = command.args(["devices", "--test"]).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(text.contains("softpipe (OpenGL, software)") && text.contains("default: --backend cpu"), "{text}");
    assert!(output.status.code() == Some(1) && text.contains("FAILED"), "{text}");
}
