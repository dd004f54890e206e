#!/usr/bin/env bash
# Takes each route of docs/install.md outside the checkout, and uses the result as a user would. The git routes install
# the last commit. It needs node, bun, deno and Debian's two mpiruns on the path, and the checkout's dependencies installed.
set -euo pipefail
root="$(cd "$(dirname "$0")/../.." && pwd)"
work="$(mktemp -d)"
server=""
trap '[ -z "$server" ] || kill "$server"; rm -rf "$work"' EXIT

# The address space that a cluster typically allows, in KiB.
ADDRESS_SPACE=8000000

fail() {
  echo "$1" >&2
  exit 1
}

new_project() {
  cd "$(mktemp -d -p "$work")"
}

# The arguments are a way to start `dmk`.
check_command() {
  local expected=$'x,y,z,charge,potential\n0,0,0,1,2\n2,0,0,4,0.5'
  [ "$(printf '0 0 0 1\n2 0 0 4\n' | "$@" sum - 2>/dev/null)" = "$expected" ] || fail "$* failed"
  if "$@" sum missing.csv 2>/dev/null; then fail "$* lost its exit status"; fi
}

# The arguments are a way to start `on-mpi`.
check_mpi() {
  mpirun.openmpi --allow-run-as-root --oversubscribe --mca btl self,vader -n 2 "$@"
  mpirun.mpich -launcher fork -hosts localhost -n 2 "$@"
}

# The argument is a source for `npm install`.
check_npm() {
  new_project
  echo '{ "type": "module" }' > package.json
  npm install --silent --no-audit --no-fund "$1"

  # With neither the DOM's types nor Node's, and with the package's own checked.
  cp "$root"/tests/package/{consumer,on-mpi}.ts .
  "$root/node_modules/.bin/tsc" --strict --target es2022 --lib es2022 --module nodenext --skipLibCheck false ./*.ts
  deno check --quiet consumer.ts

  check_command node_modules/.bin/dmk
  check_command bun node_modules/.bin/dmk
  check_command deno run -A node_modules/.bin/dmk

  check_mpi node on-mpi.js
  check_mpi bun --no-install on-mpi.js
  check_mpi deno run -A on-mpi.js

  # The library must work with koffi and the command line's dependencies gone.
  find node_modules -mindepth 1 -maxdepth 1 ! -name dmk-ts ! -name watr ! -name fft.js -exec rm -r {} +
  node consumer.js
  bun --no-install consumer.js
  deno run --no-prompt consumer.js
  [[ "$(node on-mpi.js 2>&1)" = *"npm install koffi"* ]] || fail "a missing koffi was not explained"
  echo "npm installs ${1##*/}."
}

# In a project that has the package. Deno does not start under the limit.
check_limits() {
  cp "$root/tests/package/limited.js" .
  local permission=--permission
  node "$permission" --eval "" 2>/dev/null || permission=--experimental-permission
  node --no-warnings "$permission" --allow-fs-read="$PWD" limited.js one-thread
  echo "It runs under Node's permission model."

  [ "$(uname)" = Linux ] || return 0
  (
    ulimit -v "$ADDRESS_SPACE"
    bun --no-install limited.js some-memory
    NODE_OPTIONS=--disable-wasm-trap-handler node limited.js some-memory
    if node --eval "new WebAssembly.Memory({ initial: 1 })" 2>/dev/null; then
      node limited.js some-memory
    else
      node limited.js no-memory
    fi
  )
  echo "It runs under ulimit -v $ADDRESS_SPACE."
}

check_bun_from_git() {
  new_project
  echo '{ "type": "module" }' > package.json
  echo '{ "compilerOptions": { "verbatimModuleSyntax": true } }' > tsconfig.json
  bun add --silent --linker "$1" "git+file://$root#$(git -C "$root" rev-parse HEAD)"

  cp "$root"/tests/package/{consumer,on-mpi}.ts .
  check_mpi bun --no-install on-mpi.ts
  bun --no-install consumer.ts
  check_command node_modules/.bin/dmk
  check_command bun run --silent dmk
  check_command bun run --silent --bun dmk
  echo "Bun installs from git, with the $1 linker."
}

# The argument is the path or URL of mod.ts.
check_deno_import() {
  new_project
  sed "s|\"dmk-ts\"|\"$1\"|" "$root/tests/package/consumer.ts" > consumer.ts
  deno run --quiet --check=all --no-prompt --allow-import=127.0.0.1 --reload=http://127.0.0.1 consumer.ts
  echo "Deno imports $1."
}

(cd "$root" && rm -rf dist && npm pack --silent --pack-destination "$work" >/dev/null)
check_npm "git+file://$root"
check_npm "$work"/dmk-ts-*.tgz
check_limits
bun "$root/tests/browser/check.ts" "$PWD"

check_bun_from_git hoisted
check_bun_from_git isolated

# A fresh clone has nothing installed and nothing built.
git clone --quiet "$root" "$work/clone"
check_deno_import "$work/clone/mod.ts"

exec {served}< <(exec bun "$root/tests/package/serve.ts" "$work/clone")
server=$!
read -r url <&"$served"
check_deno_import "${url}mod.ts"

cd "$work/clone"
check_command deno task --quiet dmk
deno publish --quiet --dry-run
echo "Deno runs a clone, and would publish it."

rm -rf node_modules
bun install --silent --production --ignore-scripts
check_command bun cli/main.ts
echo "Bun runs a clone."
