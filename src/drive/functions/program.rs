//! Blocks compiled for evaluation every drive cycle, with no allocation.

use std::f64::consts::TAU;

use super::{Combination, Function, FunctionBlock, Functions, Gain, Operand, Wave};
use crate::drive::filter::{DelayLine, SecondOrder};
use crate::drive::{TapTable, look_up};
use crate::model::profile::drive::{AxisDrive, Filter, FilterKind};
use crate::model::{Axis, Coords, Diagnostic, Fault, FaultKind, Profile};
use crate::signal::Tap;

/// No signal of a machine comes near this, so a larger output is on its way to infinity.
const RUNAWAY: f64 = 1e12;
const TAP_COUNT: usize = Tap::ALL.len();
const FIRST_OUTPUT: usize = TAP_COUNT * Axis::COUNT;

/// An index into [`Program::values`].
type Slot = usize;

#[derive(Clone, Debug, Default)]
pub(in crate::drive) struct Program {
    /// Every tap, then every block's output, then the constants and parameters.
    values: Vec<f64>,
    /// In the file's order, which is also the order in which they are applied.
    nodes: Vec<Node>,
    evaluation_order: Vec<usize>,
    /// The nodes applied at each tap, and whether there are any.
    applied: [[Vec<(usize, Combination)>; TAP_COUNT]; Axis::COUNT],
    is_touched: [[bool; TAP_COUNT]; Axis::COUNT],
    schedules: Vec<GainSchedule>,
    parameters: Vec<(Slot, Gain)>,
    step_s: f64,
}

#[derive(Clone, Debug)]
struct Node {
    block: FunctionBlock,
    /// `None` for a convolved block.
    input: Option<Slot>,
    coefficients: Vec<Slot>,
    memory: Memory,
}

#[derive(Clone, Debug)]
struct Memory {
    /// Filters start as if their first input had always been there.
    is_primed: bool,
    filter: SecondOrder,
    history: DelayLine,
}

#[derive(Clone, Debug)]
struct GainSchedule {
    gain: Gain,
    k: f64,
    inputs: [Slot; 2],
    limits: (f64, f64),
    /// What the parameter itself allows.
    range: (f64, f64),
}

impl Program {
    pub(in crate::drive) fn compile(
        functions: &Functions,
        profile: &Profile,
        step_s: f64,
    ) -> Result<Program, Diagnostic> {
        functions.check(profile)?;
        let mut program = Program {
            values: vec![0.0; FIRST_OUTPUT + functions.blocks.len()],
            evaluation_order: functions.evaluation_order()?,
            step_s,
            ..Program::default()
        };
        for block in &functions.blocks {
            program.add_node(block, functions);
        }
        for block in &functions.parameters {
            let inputs = [&block.inputs.0, &block.inputs.1].map(|it| program.slot(it, functions));
            program.schedules.push(GainSchedule {
                gain: block.parameter,
                k: block.k,
                inputs,
                limits: block.limits.unwrap_or((-RUNAWAY, RUNAWAY)),
                range: block.parameter.parameter.facts().range.into_inner(),
            });
        }
        program.read_parameters(profile);
        Ok(program)
    }

    fn add_node(&mut self, block: &FunctionBlock, functions: &Functions) {
        if let Some(apply) = block.apply {
            let (axis, tap) = (apply.to.axis.index(), apply.to.tap as usize);
            self.applied[axis][tap].push((self.nodes.len(), apply.manner));
            self.is_touched[axis][tap] = true;
        }
        let input = block.input.as_ref().map(|operand| self.slot(operand, functions));
        let operands = block.function.coefficients().into_iter();
        let coefficients: Vec<_> = operands.map(|operand| self.slot(operand, functions)).collect();
        let history = DelayLine::filled(coefficients.len(), 0.0);
        let memory = Memory { is_primed: false, filter: SecondOrder::default(), history };
        self.nodes.push(Node { block: block.clone(), input, coefficients, memory });
    }

    fn slot(&mut self, operand: &Operand, functions: &Functions) -> Slot {
        let value = match *operand {
            Operand::Tap(axis, tap) => return axis.index() * TAP_COUNT + tap as usize,
            Operand::Block(ref name) => {
                return FIRST_OUTPUT + functions.index_of(name).unwrap_or(0);
            }
            Operand::Constant(value) => value,
            Operand::Parameter(axis, parameter) => {
                self.parameters.push((self.values.len(), Gain { axis, parameter }));
                0.0
            }
        };
        self.values.push(value);
        self.values.len() - 1
    }

    pub(in crate::drive) fn read_parameters(&mut self, profile: &Profile) {
        for &(slot, Gain { axis, parameter }) in &self.parameters {
            self.values[slot] = profile.axis(axis).map_or(0.0, |it| parameter.of(&it.drive));
        }
    }

    /// Blocks that an edit left alone keep their filters' state.
    pub(in crate::drive) fn carry_on_from(&mut self, old: &Program) {
        for node in &mut self.nodes {
            if let Some(same) = old.nodes.iter().find(|old| old.block == node.block) {
                node.memory = same.memory.clone();
            }
        }
    }

    #[inline(always)]
    pub(in crate::drive) fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.schedules.is_empty()
    }

    /// Evaluates all but the convolved blocks, which run where they are applied.
    pub(in crate::drive) fn evaluate(&mut self, taps: &TapTable) -> Result<(), Fault> {
        self.values[..FIRST_OUTPUT].copy_from_slice(taps.as_flattened());
        for &index in &self.evaluation_order {
            let node = &mut self.nodes[index];
            if let Some(input) = node.input {
                let output = node.output(self.values[input], &self.values, self.step_s);
                self.values[FIRST_OUTPUT + index] = output;
            }
        }
        self.check()
    }

    /// Names the first block whose output is not a usable number.
    pub(in crate::drive) fn check(&self) -> Result<(), Fault> {
        let is_bad =
            |index: &&usize| !(-RUNAWAY..=RUNAWAY).contains(&self.values[FIRST_OUTPUT + **index]);
        let Some(&index) = self.evaluation_order.iter().find(is_bad) else { return Ok(()) };
        let message = format!(
            "the output of block `{}` is not a finite number. Check its coefficients and inputs",
            self.nodes[index].block.name
        );
        Err(Fault::new(FaultKind::Drive, message))
    }

    /// The signal at a point, after the blocks applied there.
    #[inline(always)]
    pub(in crate::drive) fn apply(&mut self, axis: Axis, tap: Tap, signal: f64) -> f64 {
        if self.is_touched[axis as usize][tap as usize] {
            self.apply_nodes(axis, tap, signal)
        } else {
            signal
        }
    }

    fn apply_nodes(&mut self, axis: Axis, tap: Tap, mut signal: f64) -> f64 {
        for &(index, manner) in &self.applied[axis as usize][tap as usize] {
            match manner {
                Combination::Add => signal += self.values[FIRST_OUTPUT + index],
                Combination::Multiply => signal *= self.values[FIRST_OUTPUT + index],
                Combination::Convolve => {
                    signal = self.nodes[index].output(signal, &self.values, self.step_s);
                    self.values[FIRST_OUTPUT + index] = signal;
                }
            }
        }
        signal
    }

    /// Sets the gains that parameter blocks vary.
    pub(in crate::drive) fn vary(&self, axis: Axis, drive: &mut AxisDrive) {
        for GainSchedule { gain, k, inputs, limits, range } in &self.schedules {
            if gain.axis == axis {
                let product = k * self.values[inputs[0]] * self.values[inputs[1]];
                *gain.parameter.of_mut(drive) =
                    product.clamp(limits.0, limits.1).clamp(range.0, range.1);
            }
        }
    }

    /// Every axis's `x_nom` after the blocks applied to it.
    pub(in crate::drive) fn corrected_position(
        &mut self,
        taps: &TapTable,
    ) -> Result<Coords, Fault> {
        self.evaluate(taps)?;
        let corrected =
            |axis: Axis| self.apply(axis, Tap::XNom, taps[axis.index()][Tap::XNom as usize]);
        let position = Coords::from_fn(corrected);
        self.check().map(|()| position)
    }

    /// Forgets the past, and gives the corrected position of a machine at rest.
    pub(in crate::drive) fn resting_position(&mut self, taps: &TapTable) -> Coords {
        let nominal = Coords::from_array(taps.map(|row| row[Tap::XNom as usize]));
        if self.is_empty() {
            return nominal;
        }
        self.values[FIRST_OUTPUT..][..self.nodes.len()].fill(0.0);
        self.nodes.iter_mut().for_each(|node| node.memory.is_primed = false);
        // A bad output faults the machine at its next step, which names the block.
        self.corrected_position(taps).ok().filter(|it| it.is_finite()).unwrap_or(nominal)
    }
}

impl Node {
    fn output(&mut self, input: f64, values: &[f64], step_s: f64) -> f64 {
        let Node { block, coefficients, memory, .. } = self;
        let coefficient = |index: usize| values[coefficients[index]];
        if !memory.is_primed {
            memory.is_primed = true;
            memory.filter.settle(input);
            memory.history.fill(input);
        }
        let output = match &block.function {
            Function::Polynomial(_) => {
                coefficients.iter().rfold(0.0, |sum, &slot| sum * input + values[slot])
            }
            Function::Trigonometric { wave, .. } => {
                coefficient(0) * wave.at(TAU * input / coefficient(1) + coefficient(2).to_radians())
            }
            Function::Filter { kind, .. } => {
                memory.filter.step(&bounded(*kind, coefficient(0), coefficient(1)), input, step_s)
            }
            Function::Table(points) => look_up(points, input, coefficient),
            Function::Fir(_) => {
                memory.history.push(input);
                let past = memory.history.newest_first();
                past.zip(coefficients.iter()).map(|(past, &slot)| past * values[slot]).sum()
            }
        };
        block.limits.map_or(output, |(least, greatest)| output.clamp(least, greatest))
    }
}

impl Wave {
    fn at(self, radians: f64) -> f64 {
        match self {
            Wave::Sin => radians.sin(),
            Wave::Cos => radians.cos(),
            Wave::Tan => radians.tan(),
        }
    }
}

/// A filter whose values come from taps is held to the range in which it is stable.
fn bounded(kind: FilterKind, frequency_hz: f64, damping: f64) -> Filter {
    Filter {
        kind,
        frequency_hz: frequency_hz
            .clamp(*Filter::FREQUENCY_HZ.start(), *Filter::FREQUENCY_HZ.end()),
        damping: damping.clamp(*Filter::DAMPING.start(), *Filter::DAMPING.end()),
    }
}
