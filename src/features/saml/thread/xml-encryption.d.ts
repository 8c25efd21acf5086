// The types on npm are for version 1, and know none of these options.
declare module 'xml-encryption' {
  type Done = (error: Error | null, result: string) => void;

  const library: {
    encrypt(content: string, options: Record<string, string | boolean>, done: Done): void;
    decrypt(encrypted: Element, options: Record<string, string | boolean>, done: Done): void;
  };
  export default library;
}
