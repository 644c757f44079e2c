//! The GPU's programs for lines and surfaces, made once.

use bytemuck::{Pod, Zeroable};
use eframe::wgpu;

use super::MeshVertex;
use super::toolpath::Segment;

pub(super) const COLOUR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
pub(super) const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth24PlusStencil8;

/// `View` in scene.wgsl.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(super) struct Uniforms {
    pub(super) to_clip: [f32; 16],
    pub(super) to_eye: [f32; 16],
    pub(super) feed: [f32; 4],
    pub(super) rapid: [f32; 4],
    pub(super) section: [f32; 4],
    pub(super) window_least: [f32; 3],
    pub(super) window_side: f32,
    pub(super) window_greatest: [f32; 3],
    pub(super) opacity: f32,
    pub(super) size: [f32; 2],
    pub(super) line_width: f32,
    pub(super) depth_bias: f32,
}

/// How a thing stands to what has been drawn before it.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// It hides what is behind it, and is hidden by what is before it.
    Solid,
    /// All that is drawn later covers it.
    Backdrop,
    /// Nothing hides it.
    Through,
    /// Only where it is hidden, and once for each pixel, so that a dense path stays see-through.
    Hidden,
}

pub(super) struct LinePipelines {
    pub(super) thin: wgpu::RenderPipeline,
    pub(super) wide: wgpu::RenderPipeline,
}

pub(super) struct Pipelines {
    pub(super) samples: u32,
    pub(super) uniforms: wgpu::BindGroupLayout,
    pub(super) image: wgpu::BindGroupLayout,
    pub(super) lines: LinePipelines,
    pub(super) backdrop_lines: LinePipelines,
    pub(super) hidden_lines: LinePipelines,
    pub(super) surfaces: wgpu::RenderPipeline,
    pub(super) ghosts: wgpu::RenderPipeline,
    pub(super) images: wgpu::RenderPipeline,
}

impl Pipelines {
    pub(super) fn new(adapter: &wgpu::Adapter, device: &wgpu::Device) -> Pipelines {
        use wgpu::PrimitiveTopology::{LineList, TriangleList, TriangleStrip};
        use wgpu::VertexStepMode::{Instance, Vertex};

        let smooths =
            |format| adapter.get_texture_format_features(format).flags.sample_count_supported(4);
        let samples = if smooths(COLOUR_FORMAT) && smooths(DEPTH_FORMAT) { 4 } else { 1 };
        let module = device.create_shader_module(wgpu::include_wgsl!("scene.wgsl"));
        let (uniforms, image) = bind_group_layouts(device);
        let [plain, textured] =
            [&[Some(&uniforms)][..], &[Some(&uniforms), Some(&image)]].map(|bind_group_layouts| {
                device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                    label: None,
                    bind_group_layouts,
                    immediate_size: 0,
                })
            });
        let pipeline = |[vertex, fragment]: [&str; 2], layout, buffer, topology, depth: Depth| {
            let is_opaque = fragment == "surface_colour";
            let blend = (!is_opaque).then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
            device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(vertex),
                layout: Some(layout),
                vertex: wgpu::VertexState {
                    module: &module,
                    entry_point: Some(vertex),
                    compilation_options: Default::default(),
                    buffers: &[Some(buffer)],
                },
                primitive: wgpu::PrimitiveState { topology, ..Default::default() },
                depth_stencil: Some(depth.state()),
                multisample: wgpu::MultisampleState { count: samples, ..Default::default() },
                fragment: Some(wgpu::FragmentState {
                    module: &module,
                    entry_point: Some(fragment),
                    compilation_options: Default::default(),
                    targets: &[Some(wgpu::ColorTargetState { blend, ..COLOUR_FORMAT.into() })],
                }),
                multiview_mask: None,
                cache: None,
            })
        };
        let buffer = |stride: usize, step_mode, attributes| wgpu::VertexBufferLayout {
            array_stride: stride as u64,
            step_mode,
            attributes,
        };
        let line = wgpu::vertex_attr_array![0 => Float32x3, 1 => Unorm8x4, 2 => Float32x3];
        let surface = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Unorm8x4];
        let ends = buffer(size_of::<Segment>() / 2, Vertex, &line[..2]);
        let segments = buffer(size_of::<Segment>(), Instance, &line[..]);
        let corners = buffer(size_of::<MeshVertex>(), Vertex, &surface[..]);
        let lines = |depth| {
            let [thin, wide] = ["thin_line", "wide_line"].map(|vertex| [vertex, "line_colour"]);
            LinePipelines {
                thin: pipeline(thin, &plain, ends.clone(), LineList, depth),
                wide: pipeline(wide, &plain, segments.clone(), TriangleStrip, depth),
            }
        };
        let faces = |fragment, layout, depth| {
            pipeline(["surface", fragment], layout, corners.clone(), TriangleList, depth)
        };
        Pipelines {
            samples,
            lines: lines(Depth::Solid),
            backdrop_lines: lines(Depth::Backdrop),
            hidden_lines: lines(Depth::Hidden),
            surfaces: faces("surface_colour", &plain, Depth::Solid),
            ghosts: faces("ghost_colour", &plain, Depth::Through),
            images: faces("image_colour", &textured, Depth::Solid),
            uniforms,
            image,
        }
    }
}

impl Depth {
    fn state(self) -> wgpu::DepthStencilState {
        let only_once = wgpu::StencilFaceState {
            compare: wgpu::CompareFunction::Equal,
            pass_op: wgpu::StencilOperation::IncrementClamp,
            ..Default::default()
        };
        wgpu::DepthStencilState {
            format: DEPTH_FORMAT,
            depth_write_enabled: Some(self == Depth::Solid),
            depth_compare: Some(match self {
                Depth::Solid | Depth::Backdrop => wgpu::CompareFunction::LessEqual,
                Depth::Through => wgpu::CompareFunction::Always,
                Depth::Hidden => wgpu::CompareFunction::Greater,
            }),
            stencil: match self {
                Depth::Hidden => wgpu::StencilState {
                    front: only_once,
                    back: only_once,
                    read_mask: 0xff,
                    write_mask: 0xff,
                },
                _ => Default::default(),
            },
            bias: Default::default(),
        }
    }
}

/// For the uniforms, and for an image with its sampler.
fn bind_group_layouts(device: &wgpu::Device) -> (wgpu::BindGroupLayout, wgpu::BindGroupLayout) {
    let layout = |types: &[wgpu::BindingType]| {
        let entry = |(&ty, binding)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
            ty,
            count: None,
        };
        let entries = Vec::from_iter(types.iter().zip(0..).map(entry));
        device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &entries,
        })
    };
    let uniforms = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    let texture = wgpu::BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Float { filterable: true },
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
    (layout(&[uniforms]), layout(&[texture, sampler]))
}
