// What the kernel needs of the library beyond its public API. No promise is made about these names.

export { AxonlabError, InputError } from "./core/errors.js";
export { escapeMarkup, formatProgress } from "./core/format.js";
export { setTaskHost, type Progress } from "./core/task.js";
export { toMimeBundle, type MimeBundle } from "./views/bundle.js";
