#!/usr/bin/env bash
# Uses the commands, flags and output formats of release 2's idxtool, which is the argument, and
# prints the results. Text that is for people is left out. Never adapt it to a later release.
set -uo pipefail
export LC_ALL=C
program=$(realpath "$1")
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work" || exit
cp -r "$here"/data/* "$here"/../fixtures/release-2/* "$here/../../data/earthquakes.csv" .

# The first argument is a filter for the output.
through() {
    echo "\$ idxtool ${*:2}"
    "$program" "${@:2}" 2>/dev/null | "$1"
    local status=${PIPESTATUS[0]}
    [ "$status" = 0 ] || echo "status $status"
}
run() { through visible "$@"; }
list() { through header_and_sorted "$@"; }
visible() { cat -v; }
lines() { wc -l; }
sorted() { sort | cat -v; }
header_and_sorted() { IFS= read -r header && { echo "$header" && sort; } | cat -v; }
has_text() { [ "$(wc -c)" -gt 20 ] && echo "some text"; }
encloses_3() { awk '{ print NF == 2 && $1 <= 3 && 3 <= $2 && $2 <= 1.5 * $1 }'; }
# Answers the rows in the first argument, which is a format for printf.
batch() {
    echo "< $1"
    printf "$1" >queries.csv
    run "${@:2}" --queries queries.csv
}
described() {
    python3 -c '
import json, sys
def column(it):
    return it and [it[key] for key in ("name", "type", "scale", "missing")]
def show(it):
    print([it[key] for key in ("format_version", "required_features", "layout", "points", "colors")])
    print([type(it[key]).__name__ for key in ("length", "fingerprint", "parameters", "problem")])
    print([column(it[key]) for key in ("x", "y", "color")])
    for key in ("more_axes", "categories", "color_parts"):
        print(key, [column(one) for one in it.get(key) or []])
    print(it.get("text") and [it["text"][key] for key in ("name", "fold_case", "rows")])
    keys = ("id", "kind", "offset", "length", "share")
    print(sorted({type(part[key]).__name__ for part in it["segments"] or [] for key in keys}))
    for shard in it.get("shards") or []:
        print(type(shard["file"]).__name__, shard["layout"], shard["points"])
show(json.load(sys.stdin))'
}

echo "# Indexes that release 2 wrote"
for index in kd.cdx kd-shards settings.cdx typed.cdx text-shards; do
    run verify $index
    through described inspect $index --json
    list colors $index --counts
    [ $index = text-shards ] || list points $index
done
through has_text inspect kd.cdx
through has_text inspect kd.cdx --segment colors
through has_text inspect kd.cdx --segment 0
run inspect kd.cdx --segment nothing
run verify ships.csv
run distinct absent.cdx
head -c 9000 kd.cdx >short.cdx
run count short.cdx
through has_text completions bash

echo "# Building"
columns=(--x lon --y lat --axis time --axis day --axis speed --category type --category flag)
run build ships.csv -o new.cdx "${columns[@]}" --color ship --memory 64MiB --threads 2 --temp-dir .
run build ships.csv more.csv -o both "${columns[@]}" --color ship --color owner --shards 3
list colors both --counts
list points both --where flag=DK --format jsonl
for layout in grid kd segment hybrid interval; do
    run build ships.csv -o $layout-2.cdx --x lon --y lat --color ship --layout $layout
    run distinct $layout-2.cdx --where lon=4..5 --where lon=9.. --where lat=0..
    run count $layout-2.cdx --polygon seas.geojson
done
run build ships.csv -o line.cdx --x TIME --color Ship
run build ships.csv -o dates.cdx --x day --category ship --color ship
run build earthquakes.csv -o quakes.cdx --x lon --y lat --axis time --category type --color network
run build types.parquet -o paths.cdx --x clock --axis price --category place.city --color blob
list points paths.cdx
run count paths.cdx --x 09:30.. --where place.city=Oslo
run build ships.csv -o bad.cdx "${columns[@]}" --color ship --layout grid
run build ships.csv -o bad.cdx --x lon --category nothing --color ship
run build ships.csv -o bad.cdx --x type --color ship
run build ships.csv -o bad.cdx --color ship
run build ships.csv -o more.csv --x lon --color ship
printf 'title\n01/02/2024|1,5|~a|b~\n13/02/2024|none|caf\xe9\nsoon|2|c\n' >odd.txt
run build odd.txt -o odd.cdx --input-format csv --skip-rows 1 --no-header --delimiter pipe \
    --quote '~' --escape none --encoding windows-1252 --decimal comma --date-order dmy \
    --null none --skip-bad-rows 1 --x 1 --x-type date --y 2 --y-type float --color 3
list points odd.cdx
printf '{"t": 1700000000, "k": "101.0", "u": {"id": "7.0"}}\n' >rows.jsonl
run build - -o piped.cdx --x t --type t=epoch-s --category k --type k=integer --color u.id \
    --color-type integer <rows.jsonl
through sorted points piped.cdx --format jsonl

echo "# Conditions"
square='POLYGON((4 51.9, 4.3 51.9, 4.3 52, 4 52, 4 51.9))'
conditions() {
    local ask=("$@")
    on() { run "${ask[@]}" "$@"; }
    on
    on --x 4..5 --y 51.95..
    on --x=-180..-74 --y ..0
    on --x 4.25
    on --x ..
    on --x 4..5 --where lon=9..
    on --where lon=4..5 --where lat=52
    on --where LON=4..5 --where Type=cargo
    on --where lon=4.. --where lon=..5
    on --where speed=1.5..9 --where speed=9..12
    on --where speed=..1e400
    on --where speed=-inf..inf
    on --where type=tanker --where 'type=tug boat' --where type=tanker
    on --where type=tanker --where flag=DE
    on --where type=a=b
    on --where type=Tanker
    on --where type=
    on --where type=a..z
    on --where time=2024-02-29
    on --where time=2024-03-01..2024-03-31
    on --where time=2024-03-01..2024-03-31 --zone Europe/Paris
    on --where 'time=..2024-03-01 12:00' --zone UTC
    on --where time=2024-03-01T13:00:00.5+01:00 --zone Asia/Tokyo
    on --where time=2024-10-27T02:30 --zone Europe/Paris
    on --where day=2024-02-29T00:00:01..2024-03-31T00:00
    on --where day=2024-03-30T15:00Z.. --zone Asia/Tokyo
    on --x 170..-170 --wrap
    on --where lon=170..-175 --wrap
    on --x 4..5 --wrap
    on --polygon "$square"
    on --polygon "$square" --where type=cargo --x 4.2..
    on --polygon '{"type": "Polygon", "coordinates": [[[0, 50], [9, 50], [9, 60], [0, 50]]]}'
    on --polygon seas.geojson
    on --polygon - <seas.geojson
    for radius in 15km 15000m 8mi 9nmi; do on --near 4.1,52 --radius $radius; done
    on --near -180,-17 --radius 100km
}
conditions count kd.cdx
conditions distinct kd-shards
run count new.cdx --where type=ferry --where time=2024-04-01..
run count line.cdx --where time=2024-03-31 --zone America/New_York
run count dates.cdx --where ship=Ada --x 2024-02-29..
run count settings.cdx --x 2024-02-29
run distinct quakes.cdx --x -125..-114 --y 32..42 --where time=2018-02-03.. --where type=earthquake
for value in price=7.5 double=7 single=0.1 date=2024-01-31 instant=2024-01-01T00:00:00Z paid=true \
    blob=00ff; do
    run count typed.cdx --where $value
done

echo "# Wrong calls"
for flags in '--x 170..-170' '--y 5..1 --wrap' '--x nan' '--x a..b' '--x 1..2..3' '--x 1 --x 2' \
    '--x 2024-01-01' '--where time=5' '--where time=2024-02-30' '--where nothing=1' '--where type' \
    '--where lon=' '--zone Mars/Olympus' '--contains a' '--near 4,52' '--radius 1km' \
    '--near 4,52 --radius 5' '--near 4,99 --radius 5km' '--near 4 --radius 5km' \
    '--polygon absent.json' '--polygon POLYGON((' '--polygon seas.geojson --near 4,52 --radius 1km' \
    '--threshold -1' '--threshold 1 --within 5%' '--within x' '--threads 0' '--format jsonl' \
    '--regions seas.geojson --within 5%' '--regions seas.geojson --polygon seas.geojson' \
    '--queries absent.csv' '--nothing'; do
    run distinct kd.cdx $flags
done
run distinct line.cdx --y 1..2
run distinct line.cdx --polygon seas.geojson

echo "# Kinds of count"
for threshold in 0 2 100; do
    run distinct kd.cdx --threshold $threshold
    run count kd-shards --threshold $threshold --threads 1
done
through encloses_3 distinct kd.cdx --x 4..10 --within 50%
run distinct kd.cdx --x 4..10 --within 0%
run distinct kd.cdx --x 4..10 --explain

echo "# Batches"
for command in distinct count; do
    batch 'x_min,x_max,y_min,y_max,time_min,type\n4,5,50,60,2024-02-29,tanker\n,,53,,,\n,,,,,\n' \
        $command kd-shards --threads 2
done
batch 'type,speed_max,flag\ncargo,7,DE\n,0,\nyacht,,\n' count kd.cdx
batch 'LON_MIN,Lat_Max,TYPE\n4,52,cargo\n' count kd.cdx
batch 'id,x_min,x_max,y_min,y_max\na,4,5,50,60\n' count kd.cdx
batch 'id,x_min\na,4\n' count kd.cdx
batch 'x_min,x_max,y_min,y_max,nothing_min\n4,5,50,60,1\n' count kd.cdx
batch 'x_min,lon_min\n4,5\n' count kd.cdx
batch 'type,type\ncargo,ferry\n' count kd.cdx
batch 'type_min\ncargo\n' count kd.cdx
batch 'speed\n9\n' count kd.cdx
batch 'x_min,x_max\n' count kd.cdx
batch '' count kd.cdx
batch 'x_min,x_max\n4,5\nfour,5\n4,5\n' count kd.cdx
batch 'x_min,x_max\n4,5\n170,-170\n' count kd.cdx
batch 'x_min,x_max\n4,5\n170,-170\n' count kd.cdx --wrap
batch 'x_min;x_max\n4,2;4,3\n' count kd.cdx
batch 'x_min;x_max\n4,2;4,250\n' count kd.cdx --decimal comma
batch '# boxes\nx_min\tx_max\n4.2\t4.3\n' count kd.cdx --decimal point
batch 'time_min,time_max\n2024-03-31,2024-03-31\n' count kd.cdx --zone Europe/Paris
batch 'type,x_min\ncargo,\n,100\n' count kd.cdx --where type=ferry
batch 'speed_min,speed_max\n0,1\n,\n' count kd.cdx --where speed=20 --where flag=NL
batch 'type\ncargo\nferry\n' count kd.cdx --polygon seas.geojson
batch 'x_min,x_max\n4,10\n0,1\n' distinct kd.cdx --threshold 1
batch 'x_min,x_max\n4,10\n0,1\n' distinct kd.cdx --within 0%
batch 'x_min,x_max\n4,10\n' distinct kd.cdx --explain
batch 'y_min\n4\n' distinct kd.cdx --x 1..
batch 'contains,lang\ngull,en\n gull,\n' count text-shards
batch 'contains\ntern\n' count text-shards --contains egg
run count kd.cdx --queries - <<<$'speed_min\n12\n20'

echo "# Regions"
for format in csv jsonl excel geojson; do
    run distinct kd.cdx --regions seas.geojson --format $format
done
run count kd-shards --regions seas.geojson --where type=cargo --threads 2
run distinct kd.cdx --regions - --threshold 1 <seas.geojson

echo "# Listings"
for format in csv excel; do
    list colors kd.cdx --format $format
    list points typed.cdx --format $format
done
for index in kd.cdx settings.cdx typed.cdx; do
    through sorted colors $index --counts --format jsonl
    through sorted points $index --format jsonl
done
list points kd.cdx --where time=2024-03-31 --zone Europe/Paris
list points dates.cdx --x 2024-02-28
list colors kd.cdx --near 4.1,52 --radius 15km --counts
run colors kd-shards --top 3
run colors settings.cdx --top 2 --format jsonl
run colors kd.cdx --top 0
run colors kd.cdx --top 3 --limit 1
run colors kd.cdx --where type=yacht
run points kd.cdx --limit 0
run points kd.cdx --context 3
run points kd.cdx --format geojson
through lines colors kd.cdx --limit 2
through lines points kd-shards --limit 5

echo "# Bins"
through lines bins kd.cdx
run bins kd.cdx --x 4..10 --x-bins 2 --y 51..54 --y-bins 2
run bins kd.cdx --by type
run bins kd-shards --by flag --by speed=2 --format jsonl
run bins kd.cdx --by TYPE --where type=ferry --where type=yacht --where type=cargo --format excel
run bins kd.cdx --by speed --where speed=0..3
run bins kd.cdx --by speed=4 --where speed=0..5 --where speed=3..9 --where speed=20..
run bins kd.cdx --x 170..-170 --wrap --x-bins 2
run bins kd.cdx --polygon "$square" --x-bins 2 --y-bins 1
run bins kd.cdx --by time=hour --where time=2024-10-27T01:00..2024-10-27T03:00 --zone Europe/Paris
run bins kd.cdx --by time=day --where time=2024-03-30..2024-04-01 --zone Europe/Paris
run bins kd.cdx --by time=week --where time=2024-02-28..2024-03-05
run bins kd.cdx --by day=month --where day=..2024-04-15
run bins kd.cdx --by time=year --by day=year --zone Asia/Tokyo
run bins line.cdx --x-bins year
run bins typed.cdx --by price --by paid
run bins text-shards --contains gull --x-bins month
for flags in '--by nothing' '--by type=3' '--by day=hour' '--by speed=day' '--by speed=0' \
    '--by time=2000000' '--by type --x-bins 2' '--by type --by flag --by speed' '--image a.gif'; do
    run bins kd.cdx $flags
done
through lines bins kd.cdx --by type --image bars.svg
through lines bins kd.cdx --by type --by flag --image map.png
grep -c -m 1 '<svg' bars.svg
head -c 4 map.png | tail -c 3 && echo

echo "# Text"
mkdir notes && echo 'a gull' >notes/a.txt && echo 'no Gull, no gull' >notes/b.txt
run build notes -o notes.cdx --input-format files --text text --color path
run build posts.csv -o offsets.cdx --text body --x @offset --color author
list colors notes.cdx --contains gull --counts
for pattern in gull STRASSE aa ', ' 'ternEine' ''; do
    run count text-shards --contains "$pattern"
    run distinct offsets.cdx --contains "$pattern"
done
run count text-shards
run count text-shards --contains gull --contains gulls --contains egg --where lang=en
run count offsets.cdx --contains gull --x ..4
list points text-shards --contains gull
list points text-shards --contains möwe --context 3
through sorted points offsets.cdx --contains aa --context 0 --format jsonl
run colors text-shards --contains gull --top 1

echo "# Additions"
run add kd.cdx more.csv -o added.cdx
list points added.cdx --where day=2025-01-01..
run add kd-shards more.csv --keep time=2024-10-01.. --keep flag=NL --keep flag=DK
list colors kd-shards --counts
run add settings.cdx - <more.csv
list points settings.cdx --x 2025-01-01..
run add settings.cdx --keep time=2025-01-02
list points settings.cdx
run add grid-2.cdx -o rewritten --layout kd --shards 2 --memory 64MiB
through described inspect rewritten --json
run add text-shards posts.csv --keep lang=de
list points text-shards --contains auf
run add kd.cdx --keep speed=100..
run add kd.cdx --keep speed=100.. -o empty.cdx
run count empty.cdx
run add kd.cdx --keep nothing=1
run add kd.cdx posts.csv
run add absent.cdx more.csv
run count kd.cdx
