//! Buffers, textures and render targets on the GPU.

use std::sync::Arc;

use eframe::egui::{self, Color32, ColorImage, TextureId};
use eframe::egui_wgpu::RenderState;
use eframe::wgpu::{self, util::DeviceExt};

use super::Mesh;
use super::pipelines::{COLOUR_FORMAT, DEPTH_FORMAT, Pipelines, Uniforms};

/// The largest buffer that every GPU accepts.
const MAX_BUFFER_BYTES: usize = 256 << 20;

#[derive(Clone)]
pub(super) struct Gpu {
    pub(super) state: RenderState,
    pub(super) pipelines: Arc<Pipelines>,
}

pub(super) struct MeshBuffers {
    /// The vertices and the indices.
    pub(super) faces: Option<[wgpu::Buffer; 2]>,
    pub(super) lines: Option<wgpu::Buffer>,
    pub(super) image: Option<wgpu::BindGroup>,
}

pub(super) struct Targets {
    pub(super) size_px: [u32; 2],
    colour: wgpu::TextureView,
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::TextureView,
    pub(super) id: TextureId,
}

fn gpu_id() -> egui::Id {
    egui::Id::unique("viewport gpu")
}

/// Without this, as in tests, viewports draw only their overlays.
pub(crate) fn install(context: &egui::Context, state: &RenderState) {
    let pipelines = Arc::new(Pipelines::new(&state.adapter, &state.device));
    context.data_mut(|data| data.insert_temp(gpu_id(), Gpu { state: state.clone(), pipelines }));
}

pub(crate) fn can_draw(context: &egui::Context) -> bool {
    Gpu::of(context).is_some()
}

fn texture_of(
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: Some("viewport"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

impl Gpu {
    pub(super) fn of(context: &egui::Context) -> Option<Gpu> {
        context.data(|data| data.get_temp(gpu_id()))
    }

    fn buffer(&self, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.state.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    pub(super) fn vertices<T: bytemuck::Pod>(&self, vertices: &[T]) -> wgpu::Buffer {
        self.buffer(bytemuck::cast_slice(vertices), wgpu::BufferUsages::VERTEX)
    }

    pub(super) fn mesh(&self, mesh: &Mesh) -> MeshBuffers {
        let fits = |bytes: usize| (1..=MAX_BUFFER_BYTES).contains(&bytes);
        let indices: &[u8] = bytemuck::cast_slice(&mesh.indices);
        let faces = (fits(indices.len()) && fits(size_of_val(&mesh.vertices[..]))).then(|| {
            [self.vertices(&mesh.vertices), self.buffer(indices, wgpu::BufferUsages::INDEX)]
        });
        let lines = fits(size_of_val(&mesh.lines[..])).then(|| self.vertices(&mesh.lines));
        MeshBuffers { faces, lines, image: self.image(&mesh.image) }
    }

    /// `levels` halve in size. Those that are too large for this GPU are left out.
    fn image(&self, levels: &[ColorImage]) -> Option<wgpu::BindGroup> {
        let RenderState { device, queue, .. } = &self.state;
        let most = device.limits().max_texture_dimension_2d as usize;
        let levels = &levels[levels.iter().position(|it| it.width().max(it.height()) <= most)?..];
        let [width, height] = levels[0].size.map(|side| side as u32);
        let texture = device.create_texture_with_data(
            queue,
            &wgpu::TextureDescriptor {
                mip_level_count: levels.len() as u32,
                ..texture_of([width, height], COLOUR_FORMAT, wgpu::TextureUsages::TEXTURE_BINDING)
            },
            Default::default(),
            &Vec::from_iter(levels.iter().map(ColorImage::as_raw)).concat(),
        );
        let view = texture.create_view(&Default::default());
        let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            ..Default::default()
        });
        let entry = |binding, resource| wgpu::BindGroupEntry { binding, resource };
        Some(device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipelines.image,
            entries: &[
                entry(0, wgpu::BindingResource::TextureView(&view)),
                entry(1, wgpu::BindingResource::Sampler(&sampler)),
            ],
        }))
    }

    pub(super) fn bind(&self, uniforms: &Uniforms) -> wgpu::BindGroup {
        let buffer = self.buffer(bytemuck::bytes_of(uniforms), wgpu::BufferUsages::UNIFORM);
        self.state.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipelines.uniforms,
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: buffer.as_entire_binding() }],
        })
    }

    pub(super) fn targets(&self, size_px: [u32; 2], stale: Option<Targets>) -> Targets {
        let (device, samples) = (&self.state.device, self.pipelines.samples);
        let size = size_px.map(|side| side.clamp(1, device.limits().max_texture_dimension_2d));
        let texture = |format, sample_count, also| {
            let plain = texture_of(size, format, wgpu::TextureUsages::RENDER_ATTACHMENT | also);
            let texture = device.create_texture(&wgpu::TextureDescriptor { sample_count, ..plain });
            texture.create_view(&Default::default())
        };
        let colour = texture(COLOUR_FORMAT, 1, wgpu::TextureUsages::TEXTURE_BINDING);
        let mut renderer = self.state.renderer.write();
        if let Some(stale) = stale {
            renderer.free_texture(&stale.id);
        }
        Targets {
            size_px,
            id: renderer.register_native_texture(device, &colour, wgpu::FilterMode::Nearest),
            colour,
            multisampled: (samples > 1)
                .then(|| texture(COLOUR_FORMAT, samples, wgpu::TextureUsages::empty())),
            depth: texture(DEPTH_FORMAT, samples, wgpu::TextureUsages::empty()),
        }
    }
}

impl Targets {
    /// Clears the picture to `background`, or with `None` keeps it.
    pub(super) fn begin<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        background: Option<Color32>,
    ) -> wgpu::RenderPass<'a> {
        fn operations<V>(clear: Option<V>) -> wgpu::Operations<V> {
            let load = clear.map_or(wgpu::LoadOp::Load, wgpu::LoadOp::Clear);
            wgpu::Operations { load, store: wgpu::StoreOp::Store }
        }
        let colour = background.map(|colour| {
            let [r, g, b, a] = colour.to_normalized_gamma_f32().map(f64::from);
            wgpu::Color { r, g, b, a }
        });
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: self.multisampled.as_ref().unwrap_or(&self.colour),
                depth_slice: None,
                resolve_target: self.multisampled.as_ref().map(|_| &self.colour),
                ops: operations(colour),
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(operations(background.map(|_| 1.0))),
                stencil_ops: Some(operations(Some(0))),
            }),
            ..Default::default()
        })
    }
}
