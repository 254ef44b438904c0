// What the kernel needs of the library beyond its public API. No promise is made about these names.

export { escapeMarkup, formatProgress, printable } from "./core/format.js";
export { setTaskHost, type Progress } from "./core/task.js";
export { answerViewer, asksKernel, loadRenderer, type Renderer } from "./views/output/bundle.js";
export type { MimeBundle } from "./views/output/subject.js";
export { checkDwi } from "./io/volumes/dwi-files.js";
export { textFile, writeAtomically } from "./io/bytes/files.js";
export { absentContent } from "./io/bytes/links.js";
export {
  isRunnable,
  mayFail,
  namesUnusedIn,
  parametersCellOf,
  parseParameters,
  readNotebook,
  sourceOf,
  type Cell,
  type Notebook,
} from "./io/notebook-files.js";
export { writeResults } from "./batch/derivatives/results.js";
