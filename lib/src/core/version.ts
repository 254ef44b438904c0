/** The package's version, which a fit records for its methods text. A test holds it to package.json. */
export const VERSION = "0.1.0";
