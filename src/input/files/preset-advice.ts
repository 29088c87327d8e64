import { counted } from '../../support/format.js';
import { PRESETS, type PresetName } from '../presets/catalog.js';
import type { FileReport } from './file-report.js';

/** A printed preset is read with `none`, so that is taken to be meant. */
const isMisread = ({ fittingPresets, mapping }: FileReport): boolean =>
  fittingPresets.length > 0 && mapping.preset !== 'none' && !fittingPresets.some((name) => name === mapping.preset);

/** One warning for each vendor whose export is read with another preset, however many files it has. */
export function presetAdvice(files: FileReport[]): string[] {
  const byPreset = new Map<PresetName, FileReport[]>();
  for (const file of files.filter(isMisread)) {
    const [preset] = file.fittingPresets;
    if (!byPreset.get(preset)?.push(file)) byPreset.set(preset, [file]);
  }
  return [...byPreset].map(([preset, [{ name, mapping }, ...others]]) => {
    const which = others.length > 0 ? `${name}, like ${counted(others.length, 'other file')},` : name;
    const how =
      mapping.match === null ? `--preset ${preset}, or a source with that preset` : `preset: ${preset} in its source`;
    return `${which} looks like ${PRESETS[preset].title}, but is read with the preset ${mapping.preset}. Set ${how}.`;
  });
}
