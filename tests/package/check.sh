#!/usr/bin/env bash
# Installs the package outside the checkout, from `npm pack` and from the last commit's git URL, and uses it as a user
# would. It needs node, bun and deno on the path, and the checkout's dependencies installed.
set -euo pipefail
root="$(cd "$(dirname "$0")/../.." && pwd)"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT

(cd "$root" && rm -rf dist && npm pack --silent --pack-destination "$work" >/dev/null)

for source in "$work"/dmk-ts-*.tgz "git+file://$root"; do
  cd "$(mktemp -d -p "$work")"
  echo '{ "type": "module" }' > package.json
  npm install --silent --no-audit --no-fund "$source"

  # With neither the DOM's types nor Node's, and with the package's own checked.
  cp "$root/tests/package/consumer.ts" .
  "$root/node_modules/.bin/tsc" --strict --target es2022 --lib es2022 --module nodenext --skipLibCheck false consumer.ts

  expected=$'x,y,z,charge,potential\n0,0,0,1,2\n2,0,0,4,0.5'
  for command in "node_modules/.bin/dmk" "bun node_modules/.bin/dmk" "deno run -A node_modules/dmk-ts/dist/cli/main.js"; do
    [ "$(printf '0 0 0 1\n2 0 0 4\n' | $command sum - 2>/dev/null)" = "$expected" ] || { echo "$command failed"; exit 1; }
  done

  # The library must work with the command line's dependencies gone.
  rm -r node_modules/{commander,papaparse,npyjs,cli-progress}
  node consumer.js
  bun --no-install consumer.js
  deno run --no-prompt consumer.js
  echo "The package works from ${source##*/}."
done
