#!/usr/bin/env bash
# Remakes docs/images from the real window. It needs xvfb, xdotool, imagemagick and a Vulkan or
# OpenGL driver. $NONIUS names the program; by default a release build is made.
set -euo pipefail
cd "$(dirname "$0")/.."
if [ -z "${NONIUS:-}" ]; then
    cargo build --release
    NONIUS=${CARGO_TARGET_DIR:-$PWD/target}/release/nonius
fi
. .ci/window.sh
mkdir -p docs/images

# Until the stock has been cut and drawn, or for at most 30 s while something moves.
rest() {
    local before now=0
    for _ in $(seq 30); do
        before=$now
        now=$(awk '{ print $14 + $15 }' "/proc/$nonius/stat")
        [ $((now - before)) -gt 5 ] || break
        sleep 1
    done
}

shoot() {
    xdotool mousemove 1900 1000 sleep 2
    import -window "$window" -strip -define png:compression-level=9 "docs/images/$1.png"
}

open_window '' bracket.nc
press F5
sleep 30
shoot run
press Escape
sleep 3
click 825 76
sleep 12
rest
shoot resume
close_window

open_window '' bracket.nc --machine grbl-uno
press ctrl+6
shoot machine
press ctrl+1
click 1066 342
click 1205 423
shoot probe
close_window

awk '/^```/ { if (inside) exit; inside = 1; next } inside' docs/walk-programmer.md >"$scratch/plate.tapros"
open_window '' plate.tapros plate.tapros
press ctrl+3
rest
click 186 150
rest
click 660 565
rest
shoot prove-finding
press ctrl+4
shoot tools
close_window

cp programs/shaft.nc* "$scratch"
open_window '' shaft.nc shaft.nc --machine lathe
press ctrl+3
rest
xdotool mousemove 720 474 sleep 0.5 mousedown 1 sleep 1 mouseup 1
rest
shoot prove-lathe
close_window

cp programs/bracket.nc* "$scratch"
open_window '' bracket.nc bracket.nc
press ctrl+3
sleep 3
click 911 113
click 700 232
shoot picture-section
close_window

# The bracket as its own design, against a copy with holes out of place, shallow slots and a wide bore.
"$NONIUS" prove programs/bracket.nc --stl "$scratch/design.stl" >/dev/null
sed -i 's/version: 2,/version: 2, target: mesh(file: "design.stl"),/' "$scratch/bracket.nc.setup.ron"
sed -i 's/^X44.5$/X46.5/; s/^X78 Z-6$/X78 Z-5.5/; s/^X33 Y28 I-4 J0$/X33 Y28 I-4.06 J0/' "$scratch/bracket.nc"
open_window 'light_theme: true' bracket.nc bracket.nc
press ctrl+3
sleep 3
shoot picture-deviation
close_window

cp programs/cover.dxf "$scratch"
open_window '' '' cover.dxf
click 290 131
click 240 158
shoot drawing
close_window

"$NONIUS" import programs/cover.dxf --units mm --layer OUTLINE --layer RECESS --layer HOLES >"$scratch/cover.tapros"
printf 'DRL,105/DP6/PAT2\nPKT,1/DP3,DH2/PTH2,ISL,C1\nMIL,1/DP6,DH2,OUT,RMP,NT4/PTH1' >>"$scratch/cover.tapros"
open_window '' cover.tapros cover.tapros --stock box:-10,-10,-6,130,90,0
press ctrl+2
press ctrl+End
click 674 69
shoot form
close_window

cp programs/chip-breaking.nc* "$scratch"
open_window 'layout: (bottom_tab: chip, bottom_height: 290)' chip-breaking.nc chip-breaking.nc --machine lathe
shoot chip
close_window

open_window 'light_theme: true' phase-figure.nc --machine phase-demo
press F5
sleep 14
shoot waves
press Escape
click 948 76
press ctrl+8
click 280 73
for _ in 1 2 3 4 5; do click 290 226; done
shoot edge-numbers
click 150 73
press F11
click 745 232
sleep 3
shoot presenting
close_window

cp programs/fluted-rod.nc* "$scratch"
open_window '' fluted-rod.nc fluted-rod.nc --machine mill-4axis --material aluminium
press ctrl+3
rest
click 486 535
xdotool mousemove 915 474 sleep 0.5 mousedown 1 sleep 1 mouseup 1
rest
shoot rotary
close_window

cp programs/circuit-board.nc* "$scratch"
open_window '' circuit-board.nc circuit-board.nc
press ctrl+m
xdotool type 'G0 X2 Y2 Z1'
press Return
sleep 3
click 1066 342
click 1205 468
click 903 594
sleep 90
shoot level-probing
sleep 90
click 460 160
shoot level-map
close_window

sed 's/to: (60, 40, 0)/to: (126, 40, 0)/' programs/circuit-board.nc.setup.ron >"$scratch/circuit-board.nc.setup.ron"
open_window '' circuit-board.nc circuit-board.nc --mirror X --shift 60,0 --repeat 2x1:66,0 --setup circuit-board.nc.setup.ron
click 1066 364
click 1070 490
shoot place
close_window
