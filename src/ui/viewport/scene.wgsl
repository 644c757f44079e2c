// Colours stay in gamma space throughout, with premultiplied alpha, as they do in egui.

struct View {
    to_clip: mat4x4<f32>,
    to_eye: mat4x4<f32>,
    feed: vec4<f32>,
    rapid: vec4<f32>,
    // A point p is cut away where dot(section, (p, 1)) is above zero.
    section: vec4<f32>,
    // A box. With `window_side` 1 only its inside is drawn, with -1 only its outside, with 0 both.
    window_least: vec3<f32>,
    window_side: f32,
    window_greatest: vec3<f32>,
    opacity: f32,
    // The view's size and a line's width, in pixels; then how far things stand off surfaces.
    size: vec2<f32>,
    line_width: f32,
    depth_bias: f32,
}

@group(0) @binding(0) var<uniform> view: View;
@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var image_sampler: sampler;

fn to_clip(position: vec3<f32>) -> vec4<f32> {
    return view.to_clip * vec4(position, 1.0) - vec4(0.0, 0.0, view.depth_bias, 0.0);
}

fn is_cut_away(position: vec3<f32>) -> bool {
    let is_inside = all(position > view.window_least) && all(position < view.window_greatest);
    let side = select(-1.0, 1.0, is_inside);
    return dot(view.section, vec4(position, 1.0)) > 0.0 || side * view.window_side < 0.0;
}

struct LinePoint {
    @builtin(position) clip: vec4<f32>,
    @location(0) colour: vec4<f32>,
    @location(1) position: vec3<f32>,
}

fn line_point(position: vec3<f32>, colour: vec4<f32>) -> LinePoint {
    let themed = mix(view.feed, view.rapid, colour.r);
    let own = select(colour, themed, colour.a == 0.0);
    return LinePoint(to_clip(position), own * view.opacity, position);
}

@vertex
fn thin_line(@location(0) position: vec3<f32>, @location(1) colour: vec4<f32>) -> LinePoint {
    return line_point(position, colour);
}

// One instance is one segment, as a strip of two triangles.
@vertex
fn wide_line(
    @builtin(vertex_index) corner: u32,
    @location(0) start: vec3<f32>,
    @location(1) colour: vec4<f32>,
    @location(2) end: vec3<f32>,
) -> LinePoint {
    let span = (view.to_clip * vec4(end - start, 0.0)).xy * view.size;
    let along = select(vec2(1.0, 0.0), normalize(span), dot(span, span) > 1e-12);
    let at_end = corner >= 2u;
    let side = vec2(-along.y, along.x) * select(-1.0, 1.0, (corner & 1u) == 1u);
    let offset = (side + along * select(-0.5, 0.5, at_end)) * view.line_width / view.size;
    var point = line_point(select(start, end, at_end), colour);
    point.clip += vec4(offset, 0.0, 0.0);
    return point;
}

@fragment
fn line_colour(point: LinePoint) -> @location(0) vec4<f32> {
    if is_cut_away(point.position) {
        discard;
    }
    return point.colour;
}

struct SurfacePoint {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    // Of an image, the place in it.
    @location(1) normal: vec3<f32>,
    @location(2) colour: vec4<f32>,
}

@vertex
fn surface(
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) colour: vec4<f32>,
) -> SurfacePoint {
    return SurfacePoint(to_clip(position), position, normal, colour);
}

// As the eye sees it, and turned toward the eye.
fn seen_normal(point: SurfacePoint) -> vec3<f32> {
    let facet = cross(normalize(dpdx(point.position)), normalize(dpdy(point.position)));
    let own = select(facet, point.normal, dot(point.normal, point.normal) > 1e-6);
    let normal = normalize((view.to_eye * vec4(own, 0.0)).xyz);
    return normal * select(1.0, -1.0, normal.z < -0.1);
}

@fragment
fn surface_colour(point: SurfacePoint) -> @location(0) vec4<f32> {
    let normal = seen_normal(point);
    if is_cut_away(point.position) {
        discard;
    }
    let key = max(dot(normal, normalize(vec3(-0.45, 0.7, 0.55))), 0.0);
    let gloss = pow(max(dot(normal, normalize(vec3(-0.25, 0.4, 0.88))), 0.0), 40.0);
    let lit = point.colour.rgb * (0.46 + 0.42 * key + 0.2 * normal.z) + 0.07 * gloss;
    // An alpha of a half is a cut face with rising lines, and one of zero with falling lines.
    let across = point.clip.x + select(-1.0, 1.0, point.colour.a > 0.25) * point.clip.y;
    let is_line = fract((across + 0.5) / (9.0 * view.line_width)) < 1.0 / 9.0;
    let hatched = mix(point.colour.rgb, vec3(0.6), select(0.0, 0.7, is_line));
    return vec4(select(hatched, lit, point.colour.a > 0.75), 1.0);
}

// Like glass, it shows most where it turns away.
@fragment
fn ghost_colour(point: SurfacePoint) -> @location(0) vec4<f32> {
    let grazing = 1.0 - abs(seen_normal(point).z);
    if is_cut_away(point.position) {
        discard;
    }
    return vec4(point.colour.rgb, 1.0) * (0.04 + 0.22 * grazing * grazing * grazing);
}

@fragment
fn image_colour(point: SurfacePoint) -> @location(0) vec4<f32> {
    let colour = textureSample(image, image_sampler, point.normal.xy);
    if is_cut_away(point.position) {
        discard;
    }
    return colour;
}
