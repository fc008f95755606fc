/** The module that the build makes from the console's Rust. Calling this starts it. */
export default function init(): Promise<unknown>;
