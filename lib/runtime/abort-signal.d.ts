// Node has had this since 17.3, but the declarations of Node 18.15 leave it out.
interface AbortSignal {
  throwIfAborted(): void;
}
