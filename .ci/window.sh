# Shell functions that drive the real window on an Xvfb display of its own, with an empty home.
# Source this with $NONIUS set. $scratch is a folder that is removed at the end.

scratch=$(mktemp -d)
Xvfb -displayfd 3 -screen 0 1920x1080x24 -nolisten tcp -noreset 3>"$scratch/display" 2>/dev/null &
display_server=$!
trap 'kill $display_server ${nonius:-} 2>/dev/null; wait; rm -rf "$scratch"' EXIT

# wait_until SECONDS COMMAND...
wait_until() {
    local deadline=$((SECONDS + $1))
    shift
    until "$@" >/dev/null 2>&1; do
        if [ $SECONDS -ge $deadline ]; then
            echo "gave up waiting for: $*" >&2
            cat "$scratch/log" >&2
            return 1
        fi
        sleep 0.2
    done
}

wait_until 30 test -s "$scratch/display"
DISPLAY=:$(cat "$scratch/display")
export DISPLAY
unset WAYLAND_DISPLAY NONIUS_HOME XDG_DATA_HOME
data=$scratch/home/.local/share/nonius

# open_window SETTINGS TITLE ARGUMENT...    SETTINGS are keys of window.ron, or "first start"
open_window() {
    rm -rf "$scratch/home"
    mkdir -p "$data"
    # A first start sizes the window to the screen. With a file it is 1280 by 720.
    [ "$1" = "first start" ] || echo "(version: 2, $1)" >"$data/window.ron"
    HOME=$scratch/home XDG_RUNTIME_DIR=$scratch env -C "$scratch" "$NONIUS" "${@:3}" 2>"$scratch/log" &
    nonius=$!
    wait_until 90 xdotool search --onlyvisible --name "^$2.*Nonius$"
    window=$(xdotool search --onlyvisible --name 'Nonius$')
    xdotool windowmove "$window" 0 0 windowfocus --sync "$window"
    sleep 2
}

# It must end by itself, and well.
close_window() {
    kill "$nonius"
    wait "$nonius"
    nonius=
}

press() { xdotool key "$@" sleep 1; }
click() { xdotool mousemove "$1" "$2" sleep 0.3 click 1 sleep 1; }
