// tslab's old fork of TypeScript also installs a `tsc`, and npm links whichever comes first.
import "typescript/lib/tsc.js";
