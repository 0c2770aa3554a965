#!/usr/bin/env bash
# Uses every command, flag and output format of release 1's idxtool, which is the argument, and
# prints the results. Text that is for people is left out. Never adapt it to a later release.
set -uo pipefail
export LC_ALL=C
program=$(realpath "$1")
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit
cp "$root/data/earthquakes.csv" quakes.csv
cp "$root/tests/release-1/types.parquet" .

# The first argument is a filter for the output.
through() {
    echo "\$ idxtool ${*:2}"
    "$program" "${@:2}" 2>/dev/null | "$1"
    local status=${PIPESTATUS[0]}
    [ "$status" = 0 ] || echo "status $status"
}
run() { through cat "$@"; }
quiet() { through nothing "$@"; }
list() { through header_and_sorted "$@"; }
nothing() { cat >/dev/null; }
lines() { wc -l; }
header_and_sorted() { IFS= read -r header && { echo "$header" && sort; } | cat -v; }
has_text() { [ "$(wc -c)" -gt 20 ] && echo "some text"; }
encloses_12() { awk '{ print NF == 2 && $1 <= 12 && 12 <= $2 && $2 <= 1.5 * $1 }'; }
described() {
    python3 -c '
import json, sys
def show(it):
    keys = "format_version required_features layout points colors".split()
    print([it[key] for key in keys], [type(it[key]).__name__ for key in ("length", "fingerprint", "parameters", "problem")])
    print([it[column] and [it[column][key] for key in ("name", "type", "scale", "missing")] for column in ("x", "y", "color")])
    print(sorted({type(part[key]).__name__ for part in it["segments"] or [] for key in ("id", "kind", "offset", "length", "share")}))
    for shard in it.get("shards") or []:
        print(type(shard["file"]).__name__)
        show(shard)
show(json.load(sys.stdin))'
}

echo "# Layouts"
place=(--x lon --y lat --color network)
run build quakes.csv -o grid.cdx "${place[@]}"
run build quakes.csv --output tuned.cdx "${place[@]}" --layout grid --block 100 --memory 64MiB --threads 2 --temp-dir .
run build quakes.csv -o segment.cdx "${place[@]}" --layout segment --leaf 256 --memory 1G
run build quakes.csv -o hybrid.cdx "${place[@]}" --layout hybrid --leaf 256 --memory 1GB
run build quakes.csv -o interval.cdx "${place[@]}" --layout interval --leaf 256 --fanout 3
run build quakes.csv -o shards.cdx "${place[@]}" --shards 2
run build - -o line.cdx --x mag --color type <quakes.csv
for index in grid tuned segment hybrid interval shards; do
    run distinct $index.cdx --x -125..-114 --y 32..42
    run count $index.cdx --x 170..-170 --wrap
    run verify $index.cdx
    through described inspect $index.cdx --json
done
run distinct line.cdx --x 2..
through described inspect line.cdx --json
through has_text inspect grid.cdx
through has_text inspect grid.cdx --segment x
through has_text inspect grid.cdx --segment 1

echo "# Counts"
for command in distinct count; do
    run $command grid.cdx
    run $command grid.cdx --x=-120.. --y ..35.5
    run $command grid.cdx --y 34.12
    run $command grid.cdx --x ..1e400 --threshold 4
    run $command grid.cdx --x 100..-150 --wrap
    printf 'id,y_min,y_max,x_min,x_max\na,32,42,-125,-114\nb,60,,,\n' >boxes.csv
    run $command grid.cdx --queries boxes.csv --threads 2
    printf 'x_min;x_max\n170;-170\n;\n' | run $command grid.cdx --queries - --wrap --threshold 5
    printf 'x_min,x_max\n0,\nbad,\n' | run $command grid.cdx --queries -
done
run distinct grid.cdx --within 0%
through encloses_12 distinct grid.cdx --within 50%
run distinct grid.cdx --y 0.. --explain

echo "# Listings"
printf 'x,y,c\n1,2.50,=1+1\n2,,"a,""b"""\n,-inf,\n3,1e300,\303\251\n' >odd.csv
run build odd.csv -o odd.cdx --x x --y y --color c
for format in csv jsonl excel; do
    [ $format = jsonl ] && order=sort || order=header_and_sorted
    through $order colors odd.cdx --format $format
    through $order colors grid.cdx --x -125..-114 --y 32..42 --counts --format $format
    through $order points odd.cdx --format $format
    run bins grid.cdx --x -125..-114 --y 32..42 --x-bins 2 --y-bins 2 --format $format | cat -v
done
list colors grid.cdx --x 170..-170 --wrap
list points shards.cdx --x 178..-179 --y 0.. --wrap
list points line.cdx --x 6..
through lines colors grid.cdx --limit 3
through lines points grid.cdx --limit 3
run build quakes.csv -o twice.cdx --x mag --y mag --color mag
list points twice.cdx --x 6.4

echo "# Bins"
run build quakes.csv -o time.cdx --x time --y mag --color network
run distinct time.cdx --x 2018-02-01..2018-02-01 --y 3..
run count time.cdx --x 2018-02-01T08:00+02:00..2018-02-01T12:30:00Z
run bins line.cdx
run bins grid.cdx --x 170..-170 --wrap --x-bins 4
run bins time.cdx --x 2018-02-01..2018-02-01T02:59 --x-bins hour
for step in day week month year; do run bins time.cdx --x-bins $step; done
run bins time.cdx --x-bins 2 --image bars.svg
run bins time.cdx --x-bins week --y -1..7 --y-bins 2 --image map.png
grep -c '<svg' bars.svg
head -c 4 map.png | cat -v && echo

echo "# Reading"
# The first argument is the file's text, as for printf.
read_back() {
    echo "in: $1"
    printf "$1" >in
    run build in -o in.cdx "${@:2}"
    list points in.cdx
}
xyc=(--x x --y y --color c)
read_back 'x,y,c\n1,2,007\n1.5,NA,7\n3,4,\n' "${xyc[@]}"
read_back 'x,y,c\n1,?,-\n2,3,a\n' "${xyc[@]}" --null '?' --null -
read_back 'x,y,c\n1,2.5,a\n' "${xyc[@]}" --x-type integer --y-type decimal --input-format csv
read_back 'x,y,c\n0.10000000000000000001,20240131,a\n' "${xyc[@]}" --x-type float --y-type date
read_back 'x,y,c\n20240131080509,08:05:09.5,a\n' "${xyc[@]}" --x-type timestamp --y-type time
read_back 'x,y,c\n1700000000,1700000000123,a\n' "${xyc[@]}" --x-type epoch-s --y-type epoch-ms
read_back 'x,y,c\n1700000000123456,1700000000123456789,a\n' "${xyc[@]}" --x-type epoch-us --y-type epoch-ns
read_back 'x;y;c\n1,234;5;a\n' "${xyc[@]}" --delimiter semicolon --decimal comma
read_back 'x|y|c\n1,234|5|a\n' "${xyc[@]}" --delimiter pipe --decimal point
read_back 'x,y,c\n01/02/2024,1,a\n' "${xyc[@]}" --delimiter comma --date-order dmy
read_back 'x\ty\tc\n01/02/2024\t1\ta\n' "${xyc[@]}" --delimiter tab --date-order mdy
read_back 'x y c\n1 2 caf\351\n' "${xyc[@]}" --delimiter space --encoding windows-1252
read_back 'title\n1:2:a\n' --x 1 --y 2 --color 3 --delimiter : --no-header --skip-rows 1
read_back 'sep=;\r\nX;Y;C\r\n1.234,5;31 Jan 2024;"a;b"\r\n' "${xyc[@]}"
read_back '{"x":1,"y":null,"c":7}\n{"x":"2","c":""}\n' "${xyc[@]}" --input-format jsonl
run build types.parquet -o types.cdx --x day --y price --color bytes --input-format parquet
list points types.cdx
run build types.parquet -o types.cdx --x instant --y single --color id
through sort points types.cdx --format jsonl
mkdir folder && gzip <odd.csv >folder/odd.csv.gz
run build folder odd.csv -o both.cdx "${xyc[@]}"
run count both.cdx

echo "# Exit status"
run build absent.csv -o no.cdx "${xyc[@]}"
run build odd.csv -o no.cdx --x c --color c
run build odd.csv -o no.cdx --x nothing --color c
run build odd.csv -o quakes.csv "${xyc[@]}"
run build odd.csv -o no.cdx "${xyc[@]}" --fanout 3
run build odd.csv -o no.cdx --x x
run distinct grid.cdx --x 170..-170
run distinct grid.cdx --x abc
run distinct grid.cdx --x 2024-01-01..
run distinct grid.cdx --threshold 1 --within 5%
run distinct line.cdx --y 1..
run distinct quakes.csv
head -c 5000 grid.cdx >cut.cdx
run verify cut.cdx
quiet inspect cut.cdx --json
run unknown

echo "# Help"
for shell in bash elvish fish powershell zsh; do through has_text completions $shell; done
for flag in -h --help help; do through has_text $flag; done
quiet -V
quiet --version
