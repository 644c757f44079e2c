//! A viewport's picture on the GPU. It is drawn again only when what it shows has changed, and a
//! running job adds just its newly done segments, so a frame's cost does not grow with the program.

use std::ops::Range;
use std::sync::Arc;

use eframe::egui::{self, Color32, TextureId};
use eframe::wgpu;

use super::Mesh;
use super::gpu::{Gpu, MeshBuffers, Targets};
use super::pipelines::{LinePipelines, Uniforms};
use super::toolpath::{Chunk, Segment};

/// Wide lines cost several times more, and a path this dense is a solid block with them anyway.
const MAX_WIDE_SEGMENTS: usize = 30_000;

/// Everything in a picture but its geometry.
#[derive(Clone, PartialEq)]
pub(super) struct Look {
    pub(super) size_px: [u32; 2],
    pub(super) background: Color32,
    pub(super) grid: Uniforms,
    pub(super) outlines: Uniforms,
    pub(super) pending: Uniforms,
    /// For the pending path where something hides it.
    pub(super) hidden: Option<Uniforms>,
    pub(super) done: Option<Uniforms>,
    /// One for each mesh.
    pub(super) meshes: Vec<MeshLook>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct MeshLook {
    pub(super) faces: Uniforms,
    pub(super) lines: Uniforms,
    pub(super) is_ghost: bool,
}

pub(super) struct Picture<'a> {
    pub(super) look: Look,
    pub(super) grid: &'a [Segment],
    pub(super) outlines: &'a [Segment],
    pub(super) chunks: &'a [Arc<Chunk>],
    pub(super) meshes: &'a [Arc<Mesh>],
    pub(super) done_segments: usize,
}

pub(super) struct Canvas {
    gpu: Gpu,
    targets: Option<Targets>,
    look: Option<Look>,
    guides: Vec<u8>,
    chunks: Vec<(Arc<Chunk>, wgpu::Buffer)>,
    meshes: Vec<(Arc<Mesh>, MeshBuffers)>,
    done_segments: usize,
}

impl Canvas {
    pub(super) fn new(context: &egui::Context) -> Option<Canvas> {
        let gpu = Gpu::of(context)?;
        let (guides, chunks, meshes) = Default::default();
        Some(Canvas { gpu, targets: None, look: None, guides, chunks, meshes, done_segments: 0 })
    }

    pub(super) fn draw(&mut self, picture: Picture) -> TextureId {
        let targets = match self.targets.take() {
            Some(targets) if targets.size_px == picture.look.size_px => targets,
            stale => self.gpu.targets(picture.look.size_px, stale),
        };
        let guides = [picture.grid, picture.outlines].map(bytemuck::cast_slice::<_, u8>).concat();
        let gpu = &self.gpu;
        let same_path =
            keep(&mut self.chunks, picture.chunks, |chunk| gpu.vertices(&chunk.segments));
        let same_meshes = keep(&mut self.meshes, picture.meshes, |mesh| gpu.mesh(mesh));
        let same_look = self.look.as_ref() == Some(&picture.look) && self.guides == guides;
        let only_adds = picture.done_segments > self.done_segments && picture.look.done.is_some();
        let is_same = same_path && same_meshes && same_look;
        if !is_same || picture.done_segments != self.done_segments {
            self.render(&targets, &picture, (is_same && only_adds).then_some(self.done_segments));
        }
        (self.look, self.guides) = (Some(picture.look), guides);
        self.done_segments = picture.done_segments;
        self.targets.insert(targets).id
    }

    /// With `done_before`, adds to the picture that is there.
    fn render(&self, targets: &Targets, picture: &Picture, done_before: Option<usize>) {
        let (Gpu { state, pipelines }, look) = (&self.gpu, &picture.look);
        let mut encoder = state.device.create_command_encoder(&Default::default());
        let mut pass =
            targets.begin(&mut encoder, done_before.is_none().then_some(look.background));
        if done_before.is_none() {
            self.draw_guides(&mut pass, &pipelines.backdrop_lines, &look.grid, picture.grid);
            for (mesh, look) in self.meshes.iter().zip(&look.meshes) {
                self.draw_mesh(&mut pass, mesh, look);
            }
            let pending = picture.done_segments..usize::MAX;
            if let Some(hidden) = &look.hidden {
                self.draw_path(&mut pass, &pipelines.hidden_lines, hidden, pending.clone());
            }
            self.draw_guides(&mut pass, &pipelines.lines, &look.outlines, picture.outlines);
            self.draw_path(&mut pass, &pipelines.lines, &look.pending, pending);
        }
        if let Some(done) = &look.done {
            let newly_done = done_before.unwrap_or(0)..picture.done_segments;
            self.draw_path(&mut pass, &pipelines.lines, done, newly_done);
        }
        drop(pass);
        state.queue.submit([encoder.finish()]);
    }

    fn draw_guides(
        &self,
        pass: &mut wgpu::RenderPass,
        pipelines: &LinePipelines,
        uniforms: &Uniforms,
        guides: &[Segment],
    ) {
        if !guides.is_empty() {
            pass.set_bind_group(0, &self.gpu.bind(uniforms), &[]);
            draw_lines(pass, pipelines, &self.gpu.vertices(guides), 0..guides.len(), guides.len());
        }
    }

    fn draw_mesh(
        &self,
        pass: &mut wgpu::RenderPass,
        (mesh, buffers): &(Arc<Mesh>, MeshBuffers),
        look: &MeshLook,
    ) {
        let pipelines = &self.gpu.pipelines;
        if let Some([vertices, indices]) = &buffers.faces {
            pass.set_bind_group(0, &self.gpu.bind(&look.faces), &[]);
            match &buffers.image {
                Some(image) => {
                    pass.set_pipeline(&pipelines.images);
                    pass.set_bind_group(1, image, &[]);
                }
                None if look.is_ghost => pass.set_pipeline(&pipelines.ghosts),
                None => pass.set_pipeline(&pipelines.surfaces),
            }
            pass.set_vertex_buffer(0, vertices.slice(..));
            pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..mesh.indices.len() as u32, 0, 0..1);
        }
        if let Some(lines) = &buffers.lines {
            let count = mesh.lines.len();
            if look.is_ghost {
                pass.set_bind_group(
                    0,
                    &self.gpu.bind(&Uniforms { opacity: 0.4, ..look.lines }),
                    &[],
                );
                draw_lines(pass, &pipelines.hidden_lines, lines, 0..count, count);
            }
            pass.set_bind_group(0, &self.gpu.bind(&look.lines), &[]);
            draw_lines(pass, &pipelines.lines, lines, 0..count, count);
        }
    }

    fn draw_path(
        &self,
        pass: &mut wgpu::RenderPass,
        pipelines: &LinePipelines,
        uniforms: &Uniforms,
        wanted: Range<usize>,
    ) {
        let total: usize = self.chunks.iter().map(|(chunk, _)| chunk.segments.len()).sum();
        pass.set_bind_group(0, &self.gpu.bind(uniforms), &[]);
        let mut first = 0;
        for (chunk, buffer) in &self.chunks {
            let within = |index: usize| index.saturating_sub(first).min(chunk.segments.len());
            draw_lines(pass, pipelines, buffer, within(wanted.start)..within(wanted.end), total);
            first += chunk.segments.len();
        }
    }
}

/// The `wanted` segments of `buffer`, which are part of a drawing of `total`.
fn draw_lines(
    pass: &mut wgpu::RenderPass,
    pipelines: &LinePipelines,
    buffer: &wgpu::Buffer,
    wanted: Range<usize>,
    total: usize,
) {
    if wanted.is_empty() {
        return;
    }
    let (is_wide, count) = (total <= MAX_WIDE_SEGMENTS, wanted.len() as u32);
    pass.set_pipeline(if is_wide { &pipelines.wide } else { &pipelines.thin });
    pass.set_vertex_buffer(0, buffer.slice((wanted.start * size_of::<Segment>()) as u64..));
    if is_wide { pass.draw(0..4, 0..count) } else { pass.draw(0..2 * count, 0..1) }
}

impl Drop for Canvas {
    fn drop(&mut self) {
        if let Some(targets) = &self.targets {
            self.gpu.state.renderer.write().free_texture(&targets.id);
        }
    }
}

/// Makes `held` match `wanted`, uploading only what is new. Says whether it matched already.
fn keep<T, B>(held: &mut Vec<(Arc<T>, B)>, wanted: &[Arc<T>], upload: impl Fn(&T) -> B) -> bool {
    let address = Arc::as_ptr;
    if held.iter().map(|(item, _)| address(item)).eq(wanted.iter().map(address)) {
        return true;
    }
    let mut old: std::collections::HashMap<_, _> =
        held.drain(..).map(|entry| (address(&entry.0), entry)).collect();
    let reuse =
        |item: &Arc<T>| old.remove(&address(item)).unwrap_or_else(|| (item.clone(), upload(item)));
    held.extend(wanted.iter().map(reuse));
    false
}
