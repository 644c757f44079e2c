//! A laser's power on our own planner.

use super::*;

fn laser() -> Arc<Profile> {
    crate::store::profiles::for_test("grbl-laser", &["spin_up_s=2"])
}

/// The duty summed over time, in each half millimetre of X.
fn energies(text: &str) -> Vec<f64> {
    let (mut rig, mut energies) = (Rig::of(&laser(), text), vec![0.0; 61]);
    while !rig.is_done() {
        rig.tick();
        energies[(rig.last().position.x * 2.0) as usize] += rig.last().beam * rig.cycle_s();
    }
    energies
}

#[test]
fn no_change_of_power_slows_the_head() {
    let dots: String = (1..=40).map(|x| format!("M{} X{x} S{}\n", 3 + x % 3, x * 7)).collect();
    // 40 mm at 50 mm/s, and 50 mm/s over 200 mm/s².
    assert!((seconds(&laser(), &format!("G1 F3000\n{dots}")) - 1.05).abs() < 0.005);
}

#[test]
fn m4_gives_every_millimetre_the_same_energy_and_m3_scorches_the_ends() {
    let (dynamic, constant) = (energies("M4 S500 G1 X30 F1500"), energies("M3 S500 G1 X30 F1500"));
    // Half power for the 20 ms that half a millimetre takes.
    assert!(dynamic[..60].iter().all(|energy| (energy - 0.01).abs() < 0.0006), "{dynamic:?}");
    assert!((constant[30] - 0.01).abs() < 0.0006 && constant[0] > 0.03, "{constant:?}");
}

#[test]
fn the_beam_is_dark_in_a_rapid_a_dwell_and_a_hold() {
    let energies = energies("M3 S1000\nG0 X10\nG4 P1\nG1 X20 F3000\nG4 P1\nG0 X30");
    let lit_s: f64 = energies[19..=40].iter().sum();
    assert!((lit_s - 0.447).abs() < 0.01 && lit_s == energies.iter().sum::<f64>(), "{energies:?}");
    let mut rig = Rig::of(&laser(), "M3 S1000 G1 X30 F600");
    rig.run_for(0.5);
    assert_eq!(rig.last().beam, 1.0);
    rig.sampler.hold();
    rig.run_for(0.2);
    assert_eq!(rig.last().beam, 0.0);
}
