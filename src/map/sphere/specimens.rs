//! One conversion for each variant of the shader.

use super::public::*;
use crate::Size;
use crate::map::{Lens, Specimen, lens};

const EQUIRECT: Size = Size::new(96, 48);

fn shape(projection: Projection) -> Size {
    match projection {
        Projection::Cubemap | Projection::Eac => Size::new(72, 48),
        Projection::GoProMax => Size::new(142, 92),
        _ if projection == Projection::DualFisheye || projection.is_cylinder() => EQUIRECT,
        Projection::Hammer | Projection::Aitoff | Projection::Mollweide | Projection::Sinusoidal => EQUIRECT,
        _ => Size::new(56, 56),
    }
}

pub(in crate::map) fn specimens() -> Vec<Specimen> {
    use Projection::{Cubemap, Cylindrical, DualFisheye, Equirect, Fisheye};

    let turned = |from, to| Pano::new(from, to).yaw(31.0).pitch(-17.0).roll(9.0).size(shape(to));
    let mut specimens = Vec::new();
    for &projection in Projection::ALL {
        specimens.push(Specimen::new(format!("equirect to {projection}"), EQUIRECT, turned(Equirect, projection)));
        if projection != Equirect {
            let name = format!("{projection} to equirect");
            specimens.push(Specimen::new(name, shape(projection), turned(projection, Equirect)));
        }
    }
    let (cube, pair) = (shape(Cubemap), Size::new(96, 96));
    let one_pole = |pano: Pano| pano.in_vfov(120.0).in_center([20.0, -30.0]);
    let matrix = [[12.5, 0.0, 23.2], [0.0, 12.4, 23.9], [0.0, 0.0, 1.0]];
    let fisheye = |k1| Lens::kannala_brandt(matrix, &[k1, 0.0, 0.0, 0.0]).unwrap();
    let variants = [
        ("slide", EQUIRECT, Pano::new(Equirect, Equirect).yaw(40.0)),
        ("slide with one pole", Size::new(96, 32), one_pole(Pano::new(Equirect, Equirect))),
        ("one pole", Size::new(96, 32), one_pole(turned(Equirect, Equirect))),
        ("partial panorama", EQUIRECT, turned(Equirect, Equirect).in_hfov(170.0).in_vfov(85.0)),
        ("relayout", cube, Pano::new(Cubemap, Cubemap).yaw(90.0).layout(CubeLayout::Cross)),
        ("cross", EQUIRECT, Pano::new(Equirect, Cubemap).yaw(31.0).layout(CubeLayout::VerticalCross)),
        ("padding", cube, Pano::new(Cubemap, Cubemap).in_padding(2).padding(3).layout(CubeLayout::Cross)),
        ("cap", EQUIRECT, Pano::new(Equirect, Cylindrical).yaw(31.0).cap(Cap::Top)),
        ("cropped fisheye", Size::new(64, 48), turned(Fisheye, Equirect).in_circle([30.2, 22.7, 28.0])),
        ("full-frame fisheye", Size::new(64, 48), turned(Fisheye, Equirect).full_frame(true)),
        ("overlapping lenses", EQUIRECT, turned(DualFisheye, Equirect).in_hfov(210.0)),
        (
            "from a lens",
            Size::new(64, 48),
            turned(Projection::Lens, Equirect).in_lens(lens::specimen(Size::new(64, 48))),
        ),
        ("to a lens", EQUIRECT, turned(Equirect, Projection::Lens).lens(lens::specimen(Size::new(56, 56)))),
        ("calibrated lenses", EQUIRECT, turned(DualFisheye, Equirect).in_lens(fisheye(0.01)).in_lens(fisheye(-0.02))),
        ("to calibrated lenses", EQUIRECT, turned(Equirect, DualFisheye).lens(fisheye(0.01)).hfov(200.0)),
        ("lenses with a gap", EQUIRECT, turned(DualFisheye, Equirect).in_hfov(160.0)),
        (
            "stacked lenses with poses",
            Size::new(48, 96),
            turned(DualFisheye, Equirect).in_hfov(210.0).in_lens_poses([[3.0, -2.0, 20.0], [-1.0, 4.0, -90.0]]),
        ),
        ("right eye first", pair, turned(Equirect, Equirect).in_stereo(Stereo::BottomTop).stereo(Stereo::SideBySide)),
        ("stereo", pair, turned(Equirect, Equirect).in_stereo(Stereo::TopBottom).stereo(Stereo::SideBySide)),
        (
            "stereo cubes",
            Size::new(72, 96),
            turned(Cubemap, Equirect).in_stereo(Stereo::TopBottom).stereo(Stereo::TopBottom).size(pair),
        ),
    ];
    specimens.extend(variants.map(|(name, source, pano)| Specimen::new(format!("pano {name}"), source, pano)));
    specimens
}
