use glam::{DMat3, DVec3};
use rewarp::map::space::{Angles, Basis, Cylindrical, Spherical, flip_handedness};

use super::between;

fn is_near(a: [f64; 3], b: [f64; 3]) -> bool {
    DVec3::from(a).distance(b.into()) < 1e-9
}

fn axes(basis: Basis) -> DMat3 {
    DMat3::from_cols_array_2d(&[basis.right(), basis.up(), basis.forward()])
}

#[test]
fn coordinates_convert_both_ways() {
    // A point, its cylindrical coordinates, and its spherical ones.
    let root2 = 2_f64.sqrt();
    let cases = [
        ([0.0, 0.0, 2.0], [2.0, 0.0, 0.0], [2.0, 0.0, 0.0]),
        ([1.0, root2, 1.0], [root2, 45.0, root2], [2.0, 45.0, 45.0]),
        ([-3_f64.sqrt(), -1.0, 0.0], [3_f64.sqrt(), -90.0, -1.0], [2.0, -90.0, -30.0]),
        ([-0.0, 0.0, -1.0], [1.0, 180.0, 0.0], [1.0, 180.0, 0.0]),
        ([0.0, -4.0, -0.0], [0.0, 0.0, -4.0], [4.0, 0.0, -90.0]),
        ([0.0; 3], [0.0; 3], [0.0; 3]),
    ];
    for (point, on_cylinder, on_sphere) in cases {
        let (cylindrical, spherical) = (Cylindrical::from(point), Spherical::from(point));
        assert!(is_near([cylindrical.radius, cylindrical.longitude, cylindrical.height], on_cylinder), "{point:?}");
        assert!(is_near([spherical.radius, spherical.longitude, spherical.latitude], on_sphere), "{point:?}");
        assert!(is_near(cylindrical.into(), point) && is_near(spherical.into(), point), "{point:?}");
    }
}

#[test]
fn angles_and_bases_convert_both_ways() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..500 {
        let [yaw, pitch, roll] = [180.0, 89.0, 180.0].map(|reach| between(&mut random, -reach, reach));
        let basis = Basis::from(Angles { yaw, pitch, roll });
        let wanted = DMat3::from_rotation_y(yaw.to_radians())
            * DMat3::from_rotation_x(-pitch.to_radians())
            * DMat3::from_rotation_z(-roll.to_radians());
        assert!(axes(basis).abs_diff_eq(wanted, 1e-12));
        let back = Angles::from(Basis::looking(basis.forward(), basis.to_world([0.0, 2.0, 5.0])).unwrap());
        assert!(is_near([back.yaw, back.pitch, back.roll], [yaw, pitch, roll]));

        let vector = [0.3, -2.0, 1.1];
        assert!(is_near(basis.to_local(basis.to_world(vector)), vector));
        assert!(is_near(
            basis.flip_handedness().to_world(flip_handedness(vector)),
            flip_handedness(basis.to_world(vector))
        ));
    }
}

#[test]
fn gimbal_lock_keeps_the_pose() {
    for pitch in [90.0, -90.0, 90.0 - 1e-13, 90.0 - 1e-9, -90.0 + 1e-6, 90.0 + 1e-9] {
        let basis = Basis::from(Angles { yaw: 30.0, pitch, roll: 20.0 });
        assert!(axes(Angles::from(basis).into()).abs_diff_eq(axes(basis), 1e-11), "{pitch}");
    }
    let locked = Angles::from(Basis::from(Angles { yaw: 30.0, pitch: 90.0, roll: 20.0 }));
    assert!(is_near([locked.yaw, locked.pitch, locked.roll], [10.0, 90.0, 0.0]), "{locked:?}");
}
