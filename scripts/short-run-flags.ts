/** Tests are over before V8's costliest optimisations pay for themselves. This takes a sixth off a short command. */
export const SHORT_RUN_FLAGS = ['--max-inlined-bytecode-size-cumulative=100'];
