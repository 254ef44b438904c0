// Which fit a map belongs to, and which scan a fit is of, so that a viewer can explain a voxel. It keeps nothing alive.

const origins = new WeakMap<object, WeakRef<object>>();

export function withOrigin<T extends object>(product: T, origin: object): T {
  if (!origins.has(product)) origins.set(product, new WeakRef(origin));
  return product;
}

export function originOf(product: object): object | undefined {
  return origins.get(product)?.deref();
}
