import type { Ref, VNode } from 'preact';

interface TokenFieldProps {
  label: string;
  value: string;
  onChange(secret: string): void;
  inputRef?: Ref<HTMLInputElement>;
}

export const TokenField = ({ label, value, onChange, inputRef }: TokenFieldProps): VNode => (
  <label>
    {label}
    <input
      ref={inputRef}
      type="password"
      required
      pattern=" *[!-~]+ *"
      title="A token has only plain letters, digits and punctuation."
      autocomplete="off"
      value={value}
      onInput={(event) => onChange(event.currentTarget.value)}
    />
  </label>
);
