//! What makes a set of blocks unusable, and the order in which a usable one is evaluated.

use std::ops::RangeInclusive;

use super::{Function, FunctionBlock, Functions, Operand};
use crate::model::profile::Drives;
use crate::model::profile::drive::Filter;
use crate::model::{Axis, Diagnostic, Profile, Span};
use crate::signal::Tap;

const MAX_BLOCKS: usize = 256;
const MAX_COEFFICIENTS: usize = 1024;
const NO_CASCADE: &str = "this machine has no servo cascade. Here, blocks may only read x_nom, \
                          v_nom and a_nom, and act on x_nom";

/// A refusal, and the block to blame.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BlockError {
    pub(crate) block: String,
    pub(crate) cause: BlockProblem,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum BlockProblem {
    #[error("it uses `{operand}`, and {machine} has no {axis} axis")]
    NoAxis { operand: Operand, machine: String, axis: Axis },
    #[error("it reads `{0}`, and {NO_CASCADE}")]
    ReadsServo(Operand),
    #[error("it acts on `{0}`, and {NO_CASCADE}")]
    ActsOnServo(Operand),
    #[error("it varies a gain, and {NO_CASCADE}")]
    VariesServo,
    #[error("an earlier block varies this parameter too; keep one")]
    VariedTwice,
    #[error("k must be a finite number")]
    EndlessFactor,
    #[error("a loop among blocks: {}. Unbind one of them", .0.join(" reads "))]
    Loop(Vec<String>),
    #[error("there can be at most {MAX_BLOCKS} blocks")]
    TooManyBlocks,
    #[error("a block needs a name, without a dot in it")]
    BadName,
    #[error("an earlier block has this name too; rename one")]
    NameTaken,
    #[error("only a filter or an FIR can be convolved; add or multiply this one")]
    CannotConvolve,
    #[error("a convolved block takes the signal at its point; remove its input")]
    ConvolvedWithInput,
    #[error("it has no input; bind one")]
    NoInput,
    #[error("every constant must be a finite number")]
    EndlessConstant,
    #[error("there is no block called `{0}`; a tap needs its axis, as in X.x_nom")]
    UnknownBlock(String),
    #[error("only the scope may read `{0}`")]
    Unreadable(Operand),
    #[error("its limits must be two finite numbers, the lower first")]
    BadLimits,
    #[error("its function needs from 1 to {MAX_COEFFICIENTS} values")]
    CoefficientCount,
    #[error("the inputs of its table must rise from each point to the next")]
    UnsortedTable,
    #[error("its period cannot be zero")]
    ZeroPeriod,
    #[error("{name} is {value}, and must be from {} to {}", .range.start(), .range.end())]
    OutOfRange { name: &'static str, value: Operand, range: RangeInclusive<f64> },
}

impl From<BlockError> for Diagnostic {
    fn from(BlockError { block, cause }: BlockError) -> Diagnostic {
        Diagnostic::error(Span::NONE, format!("block `{block}`: {cause}"))
    }
}

fn blame(block: &str) -> impl Fn(BlockProblem) -> BlockError {
    move |cause| BlockError { block: block.into(), cause }
}

fn require(holds: bool, cause: BlockProblem) -> Result<(), BlockProblem> {
    if holds { Ok(()) } else { Err(cause) }
}

impl Functions {
    /// Whether this machine can run these blocks.
    pub(crate) fn check(&self, profile: &Profile) -> Result<(), BlockError> {
        self.evaluation_order()?;
        let has_axis = |operand: &Operand| match operand.axis() {
            Some(axis) if !profile.has_axis(axis) => {
                let (operand, machine) = (operand.clone(), profile.name.clone());
                Err(BlockProblem::NoAxis { operand, machine, axis })
            }
            _ => Ok(()),
        };
        for block in &self.blocks {
            let point = block.apply.map(|apply| Operand::from(apply.to));
            block.operands().chain(&point).try_for_each(has_axis).map_err(blame(&block.name))?;
        }
        for block in &self.parameters {
            let varied = Operand::from(block.parameter);
            block
                .operands()
                .chain([&varied])
                .try_for_each(has_axis)
                .map_err(blame(&block.name()))?;
        }
        if profile.drives == Drives::Cascade { Ok(()) } else { self.check_nominal_only() }
    }

    /// Whether a machine without our servo loops can run these blocks.
    pub(in crate::drive) fn check_nominal_only(&self) -> Result<(), BlockError> {
        let refusal = |name: &str, cause| Err(blame(name)(cause));
        let is_measured = |it: &&Operand| matches!(it, Operand::Tap(_, tap) if !tap.is_planned());
        for block in &self.blocks {
            if let Some(operand) = block.operands().find(is_measured) {
                return refusal(&block.name, BlockProblem::ReadsServo(operand.clone()));
            }
            if let Some(apply) = block.apply.filter(|apply| apply.to.tap != Tap::XNom) {
                return refusal(&block.name, BlockProblem::ActsOnServo(apply.to.into()));
            }
        }
        self.parameters
            .first()
            .map_or(Ok(()), |block| refusal(&block.name(), BlockProblem::VariesServo))
    }

    pub(super) fn index_of(&self, name: &str) -> Option<usize> {
        self.blocks.iter().position(|block| block.name == name)
    }

    /// Every block after those that it reads.
    pub(super) fn evaluation_order(&self) -> Result<Vec<usize>, BlockError> {
        for (index, block) in self.blocks.iter().enumerate() {
            self.check_block(index, block).map_err(blame(&block.name))?;
        }
        for (index, block) in self.parameters.iter().enumerate() {
            let is_first =
                self.parameters[..index].iter().all(|it| it.parameter != block.parameter);
            require(is_first, BlockProblem::VariedTwice)
                .and(require(block.k.is_finite(), BlockProblem::EndlessFactor))
                .and(check_limits(block.limits))
                .and(block.operands().try_for_each(|operand| self.check_operand(operand)))
                .map_err(blame(&block.name()))?;
        }
        let mut order = Vec::new();
        for index in 0..self.blocks.len() {
            self.visit(index, &mut Vec::new(), &mut order)?;
        }
        Ok(order)
    }

    fn visit(
        &self,
        index: usize,
        path: &mut Vec<usize>,
        order: &mut Vec<usize>,
    ) -> Result<(), BlockError> {
        if order.contains(&index) {
            return Ok(());
        }
        let block = &self.blocks[index];
        if let Some(start) = path.iter().position(|&earlier| earlier == index) {
            let ring = path[start..].iter().chain([&index]);
            let names = ring.map(|&index| self.blocks[index].name.clone()).collect();
            return Err(blame(&block.name)(BlockProblem::Loop(names)));
        }
        path.push(index);
        for operand in block.operands() {
            if let Operand::Block(name) = operand
                && let Some(source) = self.index_of(name)
            {
                self.visit(source, path, order)?;
            }
        }
        path.pop();
        order.push(index);
        Ok(())
    }

    fn check_block(&self, index: usize, block: &FunctionBlock) -> Result<(), BlockProblem> {
        require(index < MAX_BLOCKS, BlockProblem::TooManyBlocks)?;
        require(!block.name.trim().is_empty() && !block.name.contains('.'), BlockProblem::BadName)?;
        require(self.index_of(&block.name) == Some(index), BlockProblem::NameTaken)?;
        if block.is_convolved() {
            require(block.function.can_convolve(), BlockProblem::CannotConvolve)?;
            require(block.input.is_none(), BlockProblem::ConvolvedWithInput)?;
        } else {
            require(block.input.is_some(), BlockProblem::NoInput)?;
        }
        check_limits(block.limits)?;
        check_function(&block.function)?;
        block.operands().try_for_each(|operand| self.check_operand(operand))
    }

    fn check_operand(&self, operand: &Operand) -> Result<(), BlockProblem> {
        match operand {
            Operand::Constant(value) => require(value.is_finite(), BlockProblem::EndlessConstant),
            Operand::Block(name) => {
                require(self.index_of(name).is_some(), BlockProblem::UnknownBlock(name.clone()))
            }
            Operand::Tap(_, tap) => {
                require(Operand::can_read(*tap), BlockProblem::Unreadable(operand.clone()))
            }
            Operand::Parameter(..) => Ok(()),
        }
    }
}

fn check_limits(limits: Option<(f64, f64)>) -> Result<(), BlockProblem> {
    require(
        limits.is_none_or(|(low, high)| low.is_finite() && high.is_finite() && low <= high),
        BlockProblem::BadLimits,
    )
}

fn check_function(function: &Function) -> Result<(), BlockProblem> {
    require(
        (1..=MAX_COEFFICIENTS).contains(&function.coefficients().len()),
        BlockProblem::CoefficientCount,
    )?;
    match function {
        Function::Table(points) => require(
            points.iter().all(|(input, _)| input.is_finite())
                && points.is_sorted_by(|left, right| left.0 < right.0),
            BlockProblem::UnsortedTable,
        ),
        Function::Trigonometric { period, .. } => {
            require(*period != Operand::Constant(0.0), BlockProblem::ZeroPeriod)
        }
        Function::Filter { frequency_hz, damping, .. } => {
            let ranges = [
                ("frequency_hz", frequency_hz, Filter::FREQUENCY_HZ),
                ("damping", damping, Filter::DAMPING),
            ];
            ranges.into_iter().try_for_each(|(name, operand, range)| {
                let is_out = matches!(operand, Operand::Constant(it) if !range.contains(it));
                require(!is_out, BlockProblem::OutOfRange { name, value: operand.clone(), range })
            })
        }
        Function::Polynomial(_) | Function::Fir(_) => Ok(()),
    }
}
