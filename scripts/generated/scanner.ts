import asc from 'assemblyscript/asc';

const FLAGS = ['-O3', '--noAssert', '--runtime', 'stub', '--enable', 'simd', '--use', 'abort='];

/** The JSON scanner as WebAssembly. */
export async function scannerBinary(): Promise<Buffer> {
  let binary = Buffer.alloc(0);
  const { error, stderr } = await asc.main(
    ['src/input/formats/json/assembly/scan.ts', '--outFile', 'scan.wasm', ...FLAGS],
    {
      writeFile(_name, contents) {
        binary = Buffer.from(contents as Uint8Array);
      },
    },
  );
  if (error) throw new Error(`${error.message}\n${stderr}`);
  return binary;
}
