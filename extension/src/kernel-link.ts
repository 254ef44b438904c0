// Questions to the kernel behind an output. Each is a comm that the answer closes.
import type { Answers, Question } from "@axonlab/lib/drawing";
import type { Kernel } from "@jupyterlab/services";

export type Ask = <Q extends Question>(question: Q) => Promise<Answers[Q["kind"]]>;

type Finder = (
  node: HTMLElement,
) => Promise<Kernel.IKernelConnection | null | undefined> | undefined;

/** Renderers are given no kernel, so each kind of document says how to find its own. */
export const kernelFinders: Set<Finder> = new Set();

export function askerOf(node: HTMLElement, view: string): Ask {
  return async (question) => {
    const kernel = await [...kernelFinders].map((find) => find(node)).find(Boolean);
    if (!kernel) throw new Error("No kernel is running. Run the cell again.");
    // A specification can have any name, so the kernel is asked what it is.
    if ((await kernel.info).implementation !== "axonlab")
      throw new Error(
        `The kernel ${kernel.name} is not axonlab's. Change it, and run the cell again.`,
      );
    const comm = kernel.createComm("axonlab.view");
    let reply: { answer?: unknown; error?: string } = {};
    comm.onClose = ({ content }) => void (reply = content.data);
    await comm.open({ view, question } as unknown as Parameters<typeof comm.open>[0]).done;
    if (reply.answer === undefined)
      throw new Error(String(reply.error ?? "The kernel gave no answer."));
    return reply.answer as Answers[(typeof question)["kind"]];
  };
}

/** Runs one piece of work at a time. Of those that wait meanwhile, as under a dragged slider, only the last runs. */
export function latestOnly(onFailure: (error: Error) => void): (work: () => Promise<void>) => void {
  let waiting: (() => Promise<void>) | undefined;
  let isBusy = false;
  const next = (): void => {
    const work = waiting;
    isBusy = work !== undefined;
    waiting = undefined;
    void work?.().catch(onFailure).finally(next);
  };
  return (work) => {
    waiting = work;
    if (!isBusy) next();
  };
}
