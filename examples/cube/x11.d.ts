// The part of the x11 package that x11-window.ts uses. It ships no types.
declare module 'x11' {
  interface Client {
    AllocID(): number;
    CreateWindow(
      id: number,
      parent: number,
      x: number,
      y: number,
      width: number,
      height: number,
      border: 0,
      depth: 0,
      windowClass: 0,
      visual: 0,
      values: object,
    ): void;
    ChangeProperty(
      mode: 0,
      window: number,
      property: number,
      type: number,
      bits: 8 | 32,
      data: string | Uint8Array,
    ): void;
    InternAtom(onlyIfExists: boolean, name: string, callback: (error: Error | null, atom: number) => void): void;
    MapWindow(id: number): void;
    on(event: 'event', listener: (event: { name: string }) => void): void;
    terminate(): void;
    atoms: Record<'WM_NAME' | 'STRING' | 'ATOM', number>;
  }

  const x11: {
    createClient(callback: (error: Error | null, display: { client: Client; screen: { root: number }[] }) => void): {
      on(event: 'error', listener: (error: Error) => void): void;
    };
  };
  export default x11;
}
