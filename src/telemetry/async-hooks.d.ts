/** The Workers runtime has this module, and its types package leaves it out. */
declare module "node:async_hooks" {
  export class AsyncLocalStorage<Store> {
    getStore(): Store | undefined;
    run<Result>(store: Store, call: () => Result): Result;
  }
}
