"""Seeded jobs whose right answers come from the Manifold solid modeller. It shares nothing with Nonius."""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from manifold3d import CrossSection, Manifold

NONIUS = os.path.abspath(os.environ["NONIUS"])
BLOCK = Manifold.cube((30, 20, 10)).translate((-15, -10, -10))
STOCK = "box:-15,-10,-10,15,10,0"
TOOLS = {"flat": "flat:5", "ball": "ball:5"}
# How much the design's cavity is smaller than the cut: either side of the 0.05 mm tolerance.
MISSES = [0.03, 0.065, -0.065, -0.03, 0.4, 0]


def tool(kind, smaller=0.0, sides=96):
    radius = 2.5 - smaller
    quarter = [step * math.pi / 2 / (sides // 4) for step in range(sides // 4 + 1)]
    ball = [(radius * math.sin(angle), 2.5 - radius * math.cos(angle)) for angle in quarter]
    underside = ball if kind == "ball" else [(0, smaller), (radius, smaller)]
    return Manifold.revolve(CrossSection([underside + [(radius, 60), (0, 60)]]), sides)


def at(body, tip, a=0.0, c=0.0):
    """A point of the machine is on the part at Rz(C) · Rx(A) · point."""
    return body.translate(tip).rotate((a, 0, c))


def swept(body, start, end, a=0.0, c=0.0):
    return Manifold.batch_hull([at(body, start, a, c), at(body, end, a, c)])


def save(solid, folder, rng):
    """In any of the three formats, away from its place. Gives the name with the way back."""
    turn = [rng.choice([0, 90, round(rng.uniform(-180, 180), 2)]) for _ in range(3)]
    move = [rng.randint(-50, 50) for _ in range(3)]
    away = solid.translate([-mm for mm in move])
    for axis in (2, 1, 0):
        away = away.rotate([-turn[axis] * (axis == each) for each in range(3)])
    mesh = away.to_mesh()
    points, faces = mesh.vert_properties[:, :3], mesh.tri_verts
    form = rng.choice(["binary.stl", "text.stl", "faces.obj"])
    words = lambda values: " ".join(map(str, values))
    if form == "binary.stl":
        facets = np.zeros(len(faces), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
        facets["corners"] = points[faces]
        data = bytes(80) + len(faces).to_bytes(4, "little") + facets.tobytes()
    elif form == "text.stl":
        loop = lambda face: "".join(f"vertex {words(points[corner])}\n" for corner in face)
        facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop(face)}endloop\nendfacet\n" for face in faces)
        data = f"solid\n{facets}endsolid\n".encode()
    else:
        data = "".join([f"v {words(it)}\n" for it in points] + [f"f {words(it + 1)}\n" for it in faces]).encode()
    (folder / form).write_bytes(data)
    return f"{form}@{','.join(map(str, move + turn))}"


def xyz(point):
    return "X{:.4f} Y{:.4f} Z{:.4f}".format(*point)


def write(folder, name, lines):
    (folder / name).write_text("\n".join(["G21 G90 G61 M3 S8000 F600", *lines, "M2\n"]))


def prove(folder, lines, *options):
    write(folder, "p.nc", lines)
    done = subprocess.run([NONIUS, "prove", "p.nc", "--json", *options], cwd=folder, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)


def found(proof, kind):
    return [finding for finding in proof["findings"] if finding["kind"] == kind]


def cut(start, end, angles=""):
    return ["G0 Z40", f"X{start[0]:.4f} Y{start[1]:.4f} {angles}", f"G1 {xyz(start)}", xyz(end), "G0 Z40"]


def ramp(rng, x):
    return [(x + rng.uniform(-2, 2), y, rng.uniform(-5, -2)) for y in (-4, 4)]


def grooves(folder, rng, number, is_tilted):
    """Two grooves, of which the design has the second a little smaller or larger."""
    kind, miss = rng.choice(list(TOOLS)), MISSES[number % len(MISSES)]
    a, c = (round(rng.uniform(-25, 25), 3), round(rng.uniform(-20, 20), 3)) if is_tilted else (0, 0)
    right, wrong, angles = ramp(rng, -7), ramp(rng, 7), f"A{a} C{c}" if is_tilted else ""
    design = BLOCK - swept(tool(kind), *right, a, c) - swept(tool(kind, miss), *wrong, a, c)
    options = ["--machine", "mill-5axis" if is_tilted else "mill", "--tool", f"1={TOOLS[kind]}", "--stock", STOCK]
    lines = cut(*right, angles) + cut(*wrong, angles)
    proof = prove(folder, lines, *options, "--cell", "0.4", "--target", save(design, folder, rng))
    figures = proof["comparison"]["deepest_gouge_mm"], proof["comparison"]["thickest_excess_mm"]
    # A flat end's corner is √2 further from the corner of a smaller one.
    most = miss * (math.sqrt(2) if kind == "flat" else 1)
    for figure, (low, high) in zip(figures, [(miss, most), (-miss, -miss)]):
        assert (low - 0.008 < figure < high + 0.008) if low > 0.05 else figure == 0, (kind, miss, figures)
    assert [finding["line"] in (9, 10) for finding in found(proof, "gouge")] == [True] * (miss > 0.05), proof["findings"]
    assert bool(found(proof, "excess")) == (miss < -0.05) and not found(proof, "short-stock"), proof["findings"]


def upright_grooves(folder, rng, number):
    grooves(folder, rng, number, False)


def tilted_grooves(folder, rng, number):
    grooves(folder, rng, number + 3, True)


def coarse_holes(folder, rng, number):
    """A helical bore against a design of few facets, true or 0.08 mm too large."""
    sides, radius, miss = rng.choice([14, 16, 20, 30]), round(rng.uniform(4, 4.9), 2), 0.08 * (number % 2)
    hole = Manifold.cylinder(20, radius, radius, sides).rotate((0, 0, rng.uniform(0, 90))).translate((0, 0, -6))
    path = radius + miss - 2.5
    lines = ["G0 Z5", f"X{path:.3f} Y0", "G1 Z0", f"G3 Z-6 I{-path:.3f} P2", f"I{-path:.3f}", "G0 Z5"]
    options = ["--tool", "1=flat:5", "--stock", STOCK, "--cell", "0.4", "--target", save(BLOCK - hole, folder, rng)]
    kinds = {finding["kind"] for finding in prove(folder, lines, *options)["findings"]}
    assert kinds == ({"gouge"} if miss else set()), (sides, radius, miss, kinds)


def fixtures(folder, rng, number):
    """A lumpy fixture under a five-axis move that clears it by 0.02 mm, and then one 0.07 mm lower."""
    lump = lambda: Manifold.hull_points([[rng.uniform(-14, 14) for _ in range(3)] for _ in range(12)])
    fixture, kind = lump() + lump() - Manifold.sphere(6, 24).translate((0, 0, 10)), rng.choice(list(TOOLS))
    body = tool(kind, sides=48)
    start = np.array([rng.uniform(-2, 2), rng.uniform(-2, 2), rng.uniform(-60, 60), rng.uniform(-180, 180)]).round(3)
    end = (start + [rng.uniform(-1, 1), rng.uniform(-1, 1), *[rng.uniform(-3, 3) * (number % 2)] * 2]).round(3)
    poses = [start + (end - start) * step / 12 for step in range(13)]
    meets = lambda z: any(not (at(body, (x, y, z), a, c) ^ fixture).is_empty() for x, y, a, c in poses)
    low, high = -20.0, 30.0
    while high - low > 0.004:
        middle = (low + high) / 2
        low, high = (middle, high) if meets(middle) else (low, middle)
    # Down a steep face the tool goes less deep than it is lowered.
    firm = tool(kind, 0.03, 48)
    is_firm = lambda z: any(not (at(firm, (x, y, z), a, c) ^ fixture).is_empty() for x, y, a, c in poses)
    deep = next(low - step * 0.05 for step in range(1, 400) if is_firm(low - step * 0.05))
    options = ["--machine", "mill-5axis", "--no-stock", "--tool", f"1={TOOLS[kind]}", "--origin", "0,0,-100"]
    options += ["--fixture", f"mesh:{save(fixture, folder, rng)}"]
    words = lambda pose: "X{} Y{} A{} C{}".format(*pose)
    for z, hits in [(high + 0.02, False), (deep, True)]:
        proof = prove(folder, ["G0 Z60", words(start), f"G1 Z{z:.4f}", words(end)], *options)
        assert bool(found(proof, "fixture-collision")) == hits, (kind, z, proof["findings"])


def second_sides(folder, rng, number):
    """The second side cuts into the first's groove, and the finished part is its design."""
    kind, first, second = rng.choice(list(TOOLS)), ramp(rng, 0), [(-9, 1, -7), (9, rng.uniform(-3, 3), -8)]
    write(folder, "one.nc", cut(*first))
    tools = f"{{1: (number: 1, kind: {kind}, diameter_mm: 5)}}"
    setup = f"(version: 2, cell_mm: 0.25, tools: {tools}, stock: box(from: (-15, -10, -10), to: (15, 10, 0)))"
    (folder / "one.nc.setup.ron").write_text(setup)
    stock = (BLOCK - swept(tool(kind), *first)).rotate((180, 0, 0)).translate((0, 0, -10))
    part = stock - swept(tool(kind), *second)
    options = ["--tool", f"1={TOOLS[kind]}", "--cell", "0.25", "--stock", "after:one.nc@0,0,-10,180,0,0"]
    proof = prove(folder, cut(*second), *options, "--target", save(part, folder, rng))
    share = proof["removed_mm3"] / (stock.volume() - part.volume())
    assert abs(share - 1) < 0.01 and not proof["findings"], (share, proof["findings"])


def main(count):
    failed = 0
    for kind in (upright_grooves, tilted_grooves, coarse_holes, fixtures, second_sides):
        for number in range(count):
            with tempfile.TemporaryDirectory() as folder:
                try:
                    kind(Path(folder), random.Random(f"{kind.__name__} {number}"), number)
                except AssertionError as fault:
                    failed += 1
                    print(f"{kind.__name__} {number}: {str(fault)[:600]}")
    print(f"design: {5 * count - failed} jobs agree with Manifold, {failed} do not")
    return failed > 0


sys.exit(main(int(sys.argv[1])))
